// Fills the page from the run's data, and keeps the replay, the plots and the tables at one time.

const byId = (id) => document.getElementById(id);
const run = JSON.parse(byId("run").textContent);
const scene = new Scene(byId("scene"), run);
const plots = [];
const goalRows = new Map();
let now = 0;
let playback = null;

const inSeconds = (time) => `${time.toFixed(2)} s`;
const inMillimetres = (length) => (length === null ? "–" : `${(1e3 * length).toFixed(2)} mm`);
const badge = (tone, text) => element("span", `badge ${tone}`, text);
const prose = (text, aside) => element("div", "prose", text, element("small", "", aside ?? ""));
const toneOf = ({ status }) =>
  ({ ok: "ok", cancelled: "warning", replaced: "warning", unfinished: "warning" })[status] ?? "error";

function seek(time) {
  now = clamp(time, 0, run.duration);
  const started = run.goals.filter(({ start }) => start <= now);
  const goal = started.findLast(({ end }) => end === null || end >= now) ?? started.at(-1);
  scene.show(run.frames.findLast((frame) => frame.time <= now + 1e-3) ?? run.frames[0] ?? {}, goal);
  for (const plot of plots) plot.show(now);
  for (const [each, row] of goalRows) row.classList.toggle("current", each === goal);
  byId("scrub").value = now;
  byId("clock").value = inSeconds(now);
}

function togglePlay() {
  const starting = playback === null;
  cancelAnimationFrame(playback);
  playback = null;
  byId("play").textContent = starting ? "Pause" : "Play";
  if (!starting) return;
  if (now >= run.duration) seek(0);
  let before;
  playback = requestAnimationFrame(function advance(stamp) {
    seek(now + (byId("speed").value * (stamp - (before ?? stamp))) / 1e3);
    before = stamp;
    if (now < run.duration) playback = requestAnimationFrame(advance);
    else togglePlay();
  });
}

function fillHeader() {
  const { cable, arms, control } = run.configuration.cell;
  document.title = `${run.name}: DLO Control report`;
  byId("name").textContent = run.name;
  byId("kind").textContent = run.simulated ? "Simulated" : "Real cell";
  const held = Object.entries(arms).map(([name, { robot }]) => `${name} (${robot})`).join(", ");
  const about = [run.date, `a ${cable.length} m cable`, held, control.law];
  byId("about").textContent = about.filter(Boolean).join(" · ");
  for (const [name, value] of [
    ["Duration", inSeconds(run.duration)],
    ["Goals met", `${run.goals_met} of ${run.goal_count}`],
    ["Faults", String(run.fault_count)],
  ]) {
    byId("figures").append(element("div", "", element("dt", "", name), element("dd", "", value)));
  }
  byId("notes").append(...run.notes.map((note) => element("p", "", note)));
  byId("configuration").textContent = JSON.stringify(run.configuration, null, 2);
}

function fillPlayer() {
  for (const [name, { label, colour }] of Object.entries(LAYERS)) {
    if (name === "truth" && !run.simulated) continue;
    const box = Object.assign(element("input"), { type: "checkbox", checked: !scene.hidden.has(name) });
    box.style.accentColor = paint(colour);
    box.addEventListener("change", () => {
      scene.hidden[box.checked ? "delete" : "add"](name);
      scene.draw();
    });
    byId("layers").append(element("label", "", box, label));
  }
  const spans = [
    ...run.goals.map((goal) => [goal.start, goal.end ?? run.duration, toneOf(goal)]),
    ...run.marks.map(([time, level]) => [time, time, level]),
  ];
  for (const [start, end, tone] of spans) {
    const mark = byId("marks").appendChild(element("i", tone));
    mark.style.left = `${(100 * start) / run.duration}%`;
    mark.style.width = `calc(${(100 * (end - start)) / run.duration}% - 2px)`;
  }
  byId("scrub").max = run.duration;
  byId("scrub").addEventListener("input", ({ target }) => seek(target.valueAsNumber));
  byId("play").addEventListener("click", togglePlay);
}

/** `columns` maps each heading to what makes its cell. A click on a row seeks `timeOf` its item. */
function fillTable(id, items, columns, timeOf) {
  const cells = (tag, contents) => element("tr", "", ...contents.map((each) => element(tag, "", each)));
  const rows = items.map((item) => {
    const row = cells("td", Object.values(columns).map((make) => make(item)));
    row.addEventListener("click", () => seek(timeOf(item)));
    return row;
  });
  const table = element("table", "", element("thead", "", cells("th", Object.keys(columns))), element("tbody", "", ...rows));
  byId(id).append(rows.length ? table : element("p", "", "None."));
  return rows;
}

function fillTables() {
  const rows = fillTable("goals", run.goals, {
    "#": (goal) => goal.number,
    Start: (goal) => inSeconds(goal.start),
    Goal: (goal) => (goal.asked ? prose(goal.asked, goal.message) : prose(goal.message ?? "")),
    Status: (goal) => badge(toneOf(goal), goal.status),
    Error: (goal) => inMillimetres(goal.error),
    ...(run.simulated && { "True error": (goal) => inMillimetres(goal.true_error) }),
    Margin: (goal) => goal.margin?.toPrecision(2) ?? "–",
  }, (goal) => goal.start);
  run.goals.forEach((goal, i) => goalRows.set(goal, rows[i]));
  if (run.goal_count > rows.length) {
    byId("goals").append(element("p", "", `${run.goal_count - rows.length} more are not listed.`));
  }
  const recurrence = ({ count, times }) => `${count} times, last at ${inSeconds(times.at(-1))}`;
  fillTable("faults", run.faults, {
    Time: (fault) => inSeconds(fault.times[0]),
    Level: (fault) => badge(fault.level, fault.level),
    Source: (fault) => fault.source,
    Cause: (fault) => prose(fault.message, fault.count > 1 ? recurrence(fault) : ""),
  }, (fault) => fault.times[0]);
}

function fillPlots() {
  const hints = { reference: "dashed: the reference", truth: "pale: the simulator's truth" };
  for (const section of run.sections) {
    const roles = new Set(section.plots.flatMap(({ lines }) => lines.map(({ role }) => role)));
    const hint = [...roles].map((role) => hints[role]).filter(Boolean).join("; ");
    const made = section.plots.map((plot) => new Plot(plot, run, seek));
    const grid = element("div", "plots", ...made.map((plot) => plot.element));
    const heading = element("h2", "", section.title, element("small", "", hint));
    byId("plots").append(element("section", "", heading, grid));
    plots.push(...made);
  }
}

fillHeader();
fillPlayer();
fillTables();
fillPlots();
// A recorder may start before the cell, and the page opens on the first frame that shows the cable.
const firstShown = run.frames.findIndex(({ estimate }) => estimate?.length);
seek(firstShown > 0 ? run.frames[firstShown].time : 0);
