// The 3D replay: shaded capsules on a 2D canvas, painted from far to near. Lengths are in m.

const LAYERS = {
  estimate: { label: "estimated", colour: [255, 150, 40] },
  wanted: { label: "wanted", colour: [70, 220, 140] },
  truth: { label: "true", colour: [190, 150, 255] },
  points: { label: "depth points", colour: [120, 230, 255] },
  markers: { label: "markers", colour: [255, 255, 255] },
  force: { label: "force", colour: [250, 85, 85], part: 2 },
  torque: { label: "torque", colour: [85, 160, 255], part: 1 },
  arms: { label: "arms", colour: [214, 220, 232] },
  obstacles: { label: "obstacles", colour: [235, 200, 110] },
};
const FINGER_COLOUR = [110, 120, 140];
const BOX_FACES = [[0, 1, 3, 2], [4, 5, 7, 6], [0, 1, 5, 4], [2, 3, 7, 6], [0, 2, 6, 4], [1, 3, 7, 5]];
const NEAREST = 0.05;
const LONGEST_ARROW = 0.2; // of the run's largest force, and of its largest torque
const LONGEST_PIECE = 0.03; // a longer capsule is cut up, so that its depth is sorted piece by piece

const plus = (a, b, factor = 1) => a.map((value, i) => value + factor * b[i]);
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const paint = (colour, light = 1, alpha = 1) => `rgba(${colour.map((c) => c * light)},${alpha})`;

class Camera {
  /** It frames `points`, from the side of the line along which they spread most. */
  constructor(points) {
    const [low, high] = [Math.min, Math.max].map((pick) =>
      [0, 1, 2].map((axis) => pick(...points.map((point) => point[axis]))));
    const extent = plus(high, low, -1);
    this.centre = plus(low, extent, 0.5);
    this.size = Math.max(Math.hypot(...extent), 0.3);
    this.floor = low[2];
    this.side = extent[0] >= extent[1] ? -Math.PI / 2 : 0;
    this.reset();
  }

  reset() {
    Object.assign(this, { target: this.centre, yaw: this.side + 0.42, pitch: 0.3, zoom: 1 });
  }

  aim(width, height) {
    const { sin, cos } = Math;
    const { yaw, pitch } = this;
    this.back = [cos(pitch) * cos(yaw), cos(pitch) * sin(yaw), sin(pitch)];
    this.right = [-sin(yaw), cos(yaw), 0];
    this.up = [-sin(pitch) * cos(yaw), -sin(pitch) * sin(yaw), cos(pitch)];
    this.middle = [width / 2, height / 2];
    this.distance = 2 * this.size;
    this.focal = 1.85 * this.zoom * Math.min(width, 1.5 * height);
  }

  /** [x, y] in pixels, the depth, and the pixels to a metre there. */
  project(point) {
    const offset = plus(point, this.target, -1);
    const depth = Math.max(this.distance - dot(offset, this.back), NEAREST);
    const scale = this.focal / depth;
    const [x, y] = this.middle;
    return [x + scale * dot(offset, this.right), y - scale * dot(offset, this.up), depth, scale];
  }

  drag(dx, dy, panning) {
    if (panning) {
      const metres = this.distance / this.focal;
      this.target = plus(plus(this.target, this.right, -dx * metres), this.up, dy * metres);
    } else {
      this.yaw -= 0.008 * dx;
      this.pitch = clamp(this.pitch + 0.008 * dy, -0.3, Math.PI / 2);
    }
  }
}

class Scene {
  constructor(canvas, run) {
    const sample = run.frames.filter((_, i) => i % 10 === 1 || i === run.frames.length - 1);
    const points = sample.flatMap((frame) =>
      [...(frame.arms ?? []).flat(), ...(frame.estimate ?? []), ...(frame.markers ?? [])]);
    const { cable, limits } = run.configuration.cell;
    this.camera = new Camera(points.length ? points : [[0, 0, 0]]);
    this.floor = limits.table_height ?? this.camera.floor;
    const wrenches = run.frames.flatMap((frame) => frame.wrenches ?? []);
    this.largest = [0, 1, 2].map((part) =>
      wrenches.reduce((most, rows) => Math.max(most, Math.hypot(...(rows[part] ?? []))), 0.01));
    this.hidden = new Set(["truth"]);
    Object.assign(this, { canvas, run, radius: Math.max(cable.radius, 0.003), frame: {} });

    let last;
    onDrag(canvas, ({ type, clientX, clientY, shiftKey }) => {
      if (type === "pointermove") this.camera.drag(clientX - last[0], clientY - last[1], shiftKey);
      last = [clientX, clientY];
      this.draw();
    });
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.camera.zoom = clamp(this.camera.zoom * Math.exp(-event.deltaY / 700), 0.3, 30);
      this.draw();
    });
    canvas.addEventListener("dblclick", () => {
      this.camera.reset();
      this.draw();
    });
    new ResizeObserver(() => this.draw()).observe(canvas);
  }

  show(frame, goal) {
    if (frame === this.frame && goal === this.goal) return;
    Object.assign(this, { frame, goal });
    this.draw();
  }

  draw() {
    this.context = freshContext(this.canvas);
    this.camera.aim(this.canvas.clientWidth, this.canvas.clientHeight);
    this.pieces = [];
    for (const name of Object.keys(LAYERS)) if (!this.hidden.has(name)) this.addLayer(name);
    this.drawFloor();
    for (const { draw } of this.pieces.sort((a, b) => b.depth - a.depth)) draw(this.context);
  }

  addLayer(name) {
    const { colour, part } = LAYERS[name];
    const items = this.frame[part ? "wrenches" : name] ?? [];
    if (part) {
      const scale = LONGEST_ARROW / this.largest[part];
      for (const rows of items.filter((each) => each.length === 3)) {
        this.addArrow(rows[0], plus(rows[0], rows[part], scale), colour);
      }
    } else if (name === "arms") {
      for (const ends of items) this.addArm(ends, colour);
    } else if (name === "obstacles") {
      for (const solid of [...this.run.obstacles, ...(this.goal?.obstacles ?? [])]) {
        this.addObstacle(solid, colour);
      }
    } else if (name === "markers") {
      for (const point of items) this.addBall(point, 0.007, colour, 2 * this.radius);
    } else if (name === "points") {
      for (const point of items) this.addBall(point, 0.003, colour, 2 * this.radius);
    } else if (name === "estimate") {
      items.slice(1).forEach((point, i) => this.addCapsule(items[i], point, this.radius, colour));
    } else {
      this.addThread(items, colour);
      for (const point of name === "wanted" ? this.goal?.targets ?? [] : []) this.addRing(point, colour);
    }
  }

  addArm(ends, colour) {
    const { radii } = this.run;
    if (ends.length !== 2 * radii.length) return;
    radii.forEach((radius, i) => {
      const isFinger = i === radii.length - 1;
      this.addCapsule(ends[2 * i], ends[2 * i + 1], radius, isFinger ? FINGER_COLOUR : colour);
    });
  }

  addCapsule(start, end, radius, colour) {
    const span = plus(end, start, -1);
    const count = clamp(Math.ceil(Math.hypot(...span) / LONGEST_PIECE), 1, 20);
    const points = Array.from({ length: count + 1 }, (_, i) =>
      this.camera.project(plus(start, span, i / count)));
    const [first, last] = [points[0], points[count]];
    const turn = Math.atan2(last[1] - first[1], last[0] - first[0]) + Math.PI / 2;
    // Across the capsule on the screen, and toward the light at the upper left.
    const sign = Math.cos(turn) + 2 * Math.sin(turn) > 0 ? -1 : 1;
    const across = [sign * Math.cos(turn), sign * Math.sin(turn)];
    points.slice(1).forEach((to, i) => {
      const from = points[i];
      const size = Math.max(radius * to[3], 1);
      this.pieces.push({ depth: (from[2] + to[2]) / 2 - radius, draw(context) {
        const centre = to.slice(0, 2);
        const shade = context.createLinearGradient(...plus(centre, across, size), ...plus(centre, across, -size));
        for (const [at, light] of [[0, 0.8], [0.27, 1.08], [0.65, 0.8], [1, 0.45]]) {
          shade.addColorStop(at, paint(colour, light));
        }
        Object.assign(context, { strokeStyle: shade, lineWidth: 2 * size });
        trace(context, [from, to]);
        context.stroke();
      } });
    });
  }

  /** `lift` brings it forward, so that a marker on the centreline shows. */
  addBall(point, radius, colour, lift) {
    const [x, y, depth, scale] = this.camera.project(point);
    const size = Math.max(radius * scale, 2);
    this.pieces.push({ depth: depth - radius - lift, draw(context) {
      const shade = context.createRadialGradient(x - size / 3, y - size / 3, 0, x, y, size);
      shade.addColorStop(0.3, paint(colour));
      shade.addColorStop(1, paint(colour, 0.6));
      context.fillStyle = shade;
      context.beginPath();
      context.arc(x, y, size, 0, 2 * Math.PI);
      context.fill();
    } });
  }

  /** Threads, rings and arrows annotate the scene, so nothing hides them. */
  addOverlay(colour, lineWidth, draw) {
    this.pieces.push({ depth: -1, draw(context) {
      Object.assign(context, { strokeStyle: paint(colour), fillStyle: paint(colour), lineWidth });
      draw(context);
    } });
  }

  addThread(points, colour) {
    this.addOverlay(colour, 1.8, (context) => {
      context.setLineDash([5, 5]);
      trace(context, points.map((point) => this.camera.project(point)));
      context.stroke();
      context.setLineDash([]);
    });
  }

  addRing(point, colour) {
    const [x, y] = this.camera.project(point);
    this.addOverlay(colour, 1.8, (context) => {
      context.beginPath();
      context.arc(x, y, this.goal.targets.length > 8 ? 2 : 9, 0, 2 * Math.PI);
      context.stroke();
    });
  }

  addArrow(start, end, colour) {
    const [from, to] = [start, end].map((point) => this.camera.project(point).slice(0, 2));
    const length = Math.hypot(...plus(to, from, -1));
    if (length < 3) return;
    const [x, y] = plus(to, from, -1).map((part) => part * Math.min(10 / length, 0.6));
    const neck = plus(to, [x, y], -1);
    this.addOverlay(colour, 2.5, (context) => {
      trace(context, [from, neck]);
      context.stroke();
      trace(context, [to, plus(neck, [-y, x], 0.45), plus(neck, [y, -x], 0.45)]);
      context.fill();
    });
  }

  /** See-through, as it may stand in front of the cable. */
  addObstacle({ name, radius, points }, colour) {
    if (points.length !== (radius ? 2 : 8)) return;
    const corners = points.map((point) => this.camera.project(point));
    const [x, y, depth, scale] = corners.reduce((sum, each) => plus(sum, each, 1 / corners.length), [0, 0, 0, 0]);
    this.pieces.push({ depth, draw(context) {
      context.strokeStyle = paint(colour, 1, radius ? 0.35 : 0.5);
      context.fillStyle = paint(colour, 1, 0.12);
      context.lineWidth = radius ? 2 * radius * scale : 1;
      // A line of no length has no round ends.
      const outlines = radius
        ? [[corners[0], plus(corners[1], [0.01, 0, 0, 0])]]
        : BOX_FACES.map((face) => [...face, face[0]].map((corner) => corners[corner]));
      for (const outline of outlines) {
        trace(context, outline);
        context.fill();
        context.stroke();
      }
      Object.assign(context, { fillStyle: paint(colour), textAlign: "center" });
      context.fillText(name, x, y);
    } });
  }

  /** A grid of 10 cm, or of 1 m for a large cell, and the cable's shadow on it. */
  drawFloor() {
    const { context, camera } = this;
    const onFloor = ([x, y]) => camera.project([x, y, this.floor]);
    const step = 10 ** Math.floor(Math.log10(camera.size / 5));
    const count = Math.ceil((0.47 * camera.size) / step);
    const [x, y] = camera.centre.map((value) => Math.round(value / step) * step);
    const rim = Array.from({ length: 96 }, (_, i) => (i * Math.PI) / 48).map((turn) =>
      plus([x, y], [Math.cos(turn), Math.sin(turn)], count * step));
    context.fillStyle = "rgba(120,145,200,0.13)";
    trace(context, rim.map(onFloor));
    context.fill();
    Object.assign(context, { strokeStyle: "rgba(8,10,18,0.55)", lineWidth: 3 });
    trace(context, (this.frame.estimate ?? []).map(onFloor));
    context.stroke();
    context.lineWidth = 1;
    for (let i = 1 - count; i < count; i++) {
      const [offset, half] = [i * step, step * Math.sqrt(count ** 2 - i ** 2)];
      context.strokeStyle = `rgba(150,170,210,${i ? 0.11 : 0.28})`;
      for (const line of [
        [[x + offset, y - half], [x + offset, y + half]],
        [[x - half, y + offset], [x + half, y + offset]],
      ]) {
        trace(context, line.map(onFloor));
        context.stroke();
      }
    }
  }
}
