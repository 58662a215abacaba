// Turns the mouse, fingers and keys into calls on a viewer.

const WHEEL_ZOOM = 0.002; // the logarithm of the zoom for each pixel of scrolling
const WHEEL_LINE = 30; // pixels, for a wheel that counts in lines
const SMALLEST_BOX = 8; // pixels
const PINCH_SLACK = 40; // pixels; fingers about this close along an axis zoom it little
const PAN_SHARE = 0.1; // of the picture, for each press of an arrow
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const KEYS = {
  f: "flick",
  " ": "flick",
  ",": "previous",
  ".": "next",
  pageup: "previous",
  pagedown: "next",
  "+": "zoomIn",
  "=": "zoomIn",
  "-": "zoomOut",
  0: "whole",
  "[": "lessGain",
  "]": "moreGain",
  d: "nextDisplay",
  s: "nextScaling",
  u: "overlay",
  p: "picks",
};

function placeOf(event) {
  const bounds = event.currentTarget.getBoundingClientRect();
  return { x: event.clientX - bounds.left, y: event.clientY - bounds.top };
}

/** One finger went `from` `to`, and the `other` stayed. Each axis zooms by its own spread. */
function pinch(viewer, from, to, other) {
  const factor = (axis) =>
    Math.hypot(to[axis] - other[axis], PINCH_SLACK) / Math.hypot(from[axis] - other[axis], PINCH_SLACK);
  viewer.zoomBy(factor("x"), factor("y"), { x: (from.x + other.x) / 2, y: (from.y + other.y) / 2 });
  viewer.panBy((from.x - to.x) / 2, (from.y - to.y) / 2);
}

function followPointers(viewer, canvas) {
  const pressed = new Map();
  let corner = null;
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, placeOf(event));
    corner = event.shiftKey ? placeOf(event) : null;
    viewer.pointAt(placeOf(event), event.pointerType !== "mouse");
  });
  canvas.addEventListener("pointermove", (event) => {
    const [from, to] = [pressed.get(event.pointerId), placeOf(event)];
    if (!from) return viewer.pointAt(to, false);
    pressed.set(event.pointerId, to);
    const other = [...pressed.values()].find((place) => place !== to);
    if (other) pinch(viewer, from, to, other);
    else if (corner) viewer.change({ box: [corner, to] });
    else viewer.panBy(from.x - to.x, from.y - to.y);
  });
  const release = (event) => {
    const end = pressed.get(event.pointerId);
    pressed.delete(event.pointerId);
    if (!corner || !end) return;
    if (Math.abs(end.x - corner.x) > SMALLEST_BOX && Math.abs(end.y - corner.y) > SMALLEST_BOX) {
      viewer.zoomTo(corner, end);
    }
    corner = null;
    viewer.change({ box: null });
  };
  canvas.addEventListener("pointerup", release);
  canvas.addEventListener("pointercancel", release);
}

function followWheel(viewer, canvas) {
  const turn = (event) => {
    // Until the picture is clicked, the wheel scrolls the page. A pinch on a touchpad comes with Ctrl.
    if (document.activeElement !== canvas && !event.ctrlKey) return;
    event.preventDefault();
    const factor = Math.exp(-WHEEL_ZOOM * event.deltaY * (event.deltaMode ? WHEEL_LINE : 1));
    viewer.zoomBy(factor, factor, placeOf(event));
  };
  canvas.addEventListener("wheel", turn, { passive: false });
  canvas.addEventListener("dblclick", (event) => viewer.zoomBy(2, 2, placeOf(event)));
}

function followKeys(viewer, root, canvas) {
  root.addEventListener("keydown", (event) => {
    const isShortcut = (event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState("AltGraph");
    const [arrow, action] = [ARROWS[event.key], KEYS[event.key.toLowerCase()]];
    // A control that has the focus keeps the keys that work it.
    const worksControl = event.target !== canvas && (event.key === " " || event.key.length > 1);
    if (isShortcut || worksControl || !(arrow || action)) return;
    event.preventDefault();
    if (action) viewer[action]();
    else if (event.shiftKey) viewer.movePointer(...arrow);
    else viewer.panBy(arrow[0] * PAN_SHARE * canvas.clientWidth, arrow[1] * PAN_SHARE * canvas.clientHeight);
  });
}

export function followGestures(viewer, root, canvas) {
  followPointers(viewer, canvas);
  followWheel(viewer, canvas);
  followKeys(viewer, root, canvas);
}
