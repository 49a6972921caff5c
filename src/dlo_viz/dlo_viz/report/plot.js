// A plot against time. A line is the least and the greatest value in each bin, so no peak is lost.

const MARGIN = { left: 46, right: 8, top: 6, bottom: 20 };
const STYLES = {
  measured: { width: 1.4, alpha: 1, dash: [] },
  reference: { width: 1.2, alpha: 0.9, dash: [4, 4] },
  truth: { width: 4, alpha: 0.22, dash: [] },
};
const SHORTEST_GAP = 0.3; // s
const COLOURS = 4;

/** Round values from `low` to `high`, about `count` of them, each with its label. */
function ticks(low, high, count) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => {
    const value = Number(((first + i) * step).toPrecision(6));
    return [value, Math.abs(value) >= 1e6 ? value.toExponential() : String(value)];
  });
}

/** How many bins without data a line bridges: a few times its usual spacing. */
function reachOf({ step, lows }) {
  const filled = lows.flatMap((low, i) => (low === null ? [] : [i]));
  const spacings = filled.slice(1).map((index, i) => index - filled[i]).sort((a, b) => a - b);
  return Math.max(SHORTEST_GAP / step, 4 * (spacings[spacings.length >> 1] ?? 0));
}

/** Stretches of [time, low, high] with no gap in them. */
function stretches({ step, reach, lows, highs }) {
  const found = [];
  let before = -Infinity;
  lows.forEach((low, i) => {
    if (low === null || highs[i] === null) return;
    if (i - before > reach) found.push([]);
    found.at(-1).push([(i + 0.5) * step, low, highs[i]]);
    before = i;
  });
  return found;
}

/** The value farthest from zero in the latest bin up to `time`, or null in a gap. */
function valueAt({ step, reach, lows, highs }, time) {
  const now = Math.floor(time / step);
  for (let i = now; i >= Math.max(now - reach, 0); i--) {
    if (lows[i] != null) return -lows[i] > highs[i] ? lows[i] : highs[i];
  }
  return null;
}

class Plot {
  constructor({ title, unit, lines }, run, seek) {
    const span = Math.max(run.duration, 0.01, ...lines.map((line) => line.step * (line.highs.length - 1)));
    Object.assign(this, { lines, run, span, readouts: [] });
    for (const line of lines) line.reach = reachOf(line);
    this.canvas = element("canvas");
    this.cursor = element("div", "cursor");
    const chart = element("div", "chart", this.canvas, this.cursor);
    const legend = element("div", "legend");
    for (const line of lines.filter(({ role }) => role === "measured")) {
      const [swatch, output] = [element("i"), element("output")];
      swatch.style.background = `var(--line-${line.colour % COLOURS})`;
      legend.append(element("span", "", swatch, line.name, output));
      this.readouts.push([line, output]);
    }
    const caption = element("figcaption", "", title, element("small", "", unit));
    this.element = element("figure", "card", caption, legend, chart);
    onDrag(chart, ({ clientX }) => {
      const { left, width } = chart.getBoundingClientRect();
      seek((this.span * (clientX - left - MARGIN.left)) / (width - MARGIN.left - MARGIN.right));
    });
    new ResizeObserver(() => this.draw()).observe(this.canvas);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.draw());
  }

  show(time) {
    const inner = `(100% - ${MARGIN.left + MARGIN.right}px)`;
    this.cursor.style.left = `calc(${MARGIN.left}px + ${inner} * ${time / this.span})`;
    for (const [line, output] of this.readouts) output.value = valueAt(line, time)?.toFixed(3) ?? "–";
  }

  draw() {
    const context = freshContext(this.canvas);
    const style = getComputedStyle(this.canvas);
    const themed = (name) => style.getPropertyValue(`--${name}`);
    const right = this.canvas.clientWidth - MARGIN.right;
    const bottom = this.canvas.clientHeight - MARGIN.bottom;
    const [low, high] = this.range();
    const x = (time) => MARGIN.left + (right - MARGIN.left) * Math.min(time / this.span, 1);
    const y = (value) => bottom - ((bottom - MARGIN.top) * (value - low)) / (high - low);
    const rule = (colour, from, to) => {
      context.strokeStyle = themed(colour);
      trace(context, [from, to]);
      context.stroke();
    };

    Object.assign(context, { fillStyle: themed("soft"), textAlign: "right" });
    for (const [value, label] of ticks(low, high, 6)) {
      rule("rule", [MARGIN.left, y(value)], [right, y(value)]);
      context.fillText(label, MARGIN.left - 6, y(value) + 4);
    }
    context.textAlign = "center";
    for (const [time, label] of ticks(0, this.span, Math.max(right / 60, 1))) {
      context.fillText(time ? label : "0 s", x(time), bottom + 15);
    }
    for (const [time] of this.run.marks.filter(([, level]) => level === "fault")) {
      rule("fault", [x(time), MARGIN.top], [x(time), bottom]);
    }
    for (const line of this.lines) {
      const { width, alpha, dash } = STYLES[line.role];
      context.strokeStyle = context.fillStyle = themed(`line-${line.colour % COLOURS}`);
      Object.assign(context, { lineWidth: width, globalAlpha: alpha });
      context.setLineDash(dash);
      for (const bins of stretches(line)) {
        const highs = bins.map(([time, , value]) => [x(time), y(value)]);
        const lows = bins.map(([time, value]) => [x(time) + 0.01, y(value)]).reverse();
        // Dashes along both edges would fill each other's gaps.
        trace(context, [...highs, ...lows]);
        context.fill();
        if (dash.length) trace(context, highs);
        context.stroke();
      }
    }
  }

  range() {
    const values = this.lines.flatMap(({ lows, highs }) => [...lows, ...highs]).filter((v) => v !== null);
    const [low, high] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
    const room = 0.06 * Math.max(high - low, 1e-3 * Math.abs(high), 1e-3);
    return [low - room, high + room];
  }
}
