// What the scene, the plots and the page share. The report joins the scripts into one module.

/** A new element. Strings among its children become text, never markup. */
function element(tag, className = "", ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/** A canvas's context, cleared, in CSS pixels and sharp on any screen. */
function freshContext(canvas) {
  const ratio = window.devicePixelRatio;
  canvas.width = canvas.clientWidth * ratio;
  canvas.height = canvas.clientHeight * ratio;
  const context = canvas.getContext("2d");
  context.scale(ratio, ratio);
  context.lineCap = context.lineJoin = "round";
  context.font = "11px system-ui, sans-serif";
  return context;
}

/** Starts a path through points [x, y]. */
function trace(context, points) {
  context.beginPath();
  for (const [x, y] of points) context.lineTo(x, y);
}

/** Calls back for a press on `target`, and for each move until its release. */
function onDrag(target, callback) {
  target.addEventListener("pointerdown", (event) => {
    target.setPointerCapture(event.pointerId);
    callback(event);
  });
  target.addEventListener("pointermove", (event) => {
    if (target.hasPointerCapture(event.pointerId)) callback(event);
  });
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
