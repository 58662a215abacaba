// One viewer: what it shows, and every way to change that.

import { drawAxes, drawTitle, layOut } from "./axes.js";
import { Controls } from "./controls.js";
import { followGestures } from "./gestures.js";
import { drawBox, drawDensity, drawOverlay, drawPicks, drawPointer, drawWiggles, PALETTES } from "./painting.js";
import { indexOf, traceCount } from "./samples.js";
import { scaled } from "./scaling.js";

const WHOLE = { x: [0, 1], y: [0, 1] };
const ZOOM_STEP = 1.5;
const FEWEST_SHOWN = { traces: 4, samples: 12 };
const MOST_PIXEL_RATIO = 2;

function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

/** A range of this length from `start`, moved inside 0 to 1. */
function rangeFrom(start, length) {
  const first = clamp(start, 0, 1 - length);
  return [first, first + length];
}

/** Narrower by `factor`, but not under `least`. The place at the share `fixed` of the range stays where it is. */
function zoomed([first, end], factor, fixed, least) {
  const length = clamp((end - first) / factor, Math.min(least, 1), 1);
  return rangeFrom(first + fixed * (end - first - length), length);
}

function panned([first, end], share) {
  return rangeFrom(first + share * (end - first), end - first);
}

export class Viewer {
  constructor(root) {
    this.view = JSON.parse(root.querySelector("script").textContent);
    this.canvas = root.querySelector("canvas");
    const { layers, first } = this.view.frames[this.view.first];
    this.state = {
      frame: this.view.first,
      layer: first,
      flickTo: layers[first].against,
      zoom: WHOLE,
      gain: 0, // dB
      display: "gray",
      scaling: this.view.kind === "section" ? "true" : "trace",
      overlay: true,
      picks: true,
      pointer: null, // a trace, a time, and whether a ring marks them
      box: null, // the corners of the box that is being dragged
    };
    this.controls = new Controls(root, this);
    this.controls.showState();
    followGestures(this, root, this.canvas);
    new ResizeObserver(() => this.draw()).observe(this.canvas);
    root.hidden = false;
  }

  get frame() {
    return this.view.frames[this.state.frame];
  }

  get layer() {
    return this.frame.layers[this.state.layer];
  }

  get plot() {
    return layOut(this.canvas, this.frame, this.state.zoom);
  }

  change(changes) {
    Object.assign(this.state, changes);
    this.controls.showState();
    const { x, y } = this.state.zoom;
    this.canvas.classList.toggle("zoomed", x[1] - x[0] < 1 || y[1] - y[0] < 1);
    this.request ??= requestAnimationFrame(() => {
      this.request = null;
      this.draw();
    });
  }

  goTo(number) {
    const frame = clamp(number, 0, this.view.frames.length - 1);
    const { pointer } = this.state;
    this.change({ frame, pointer: pointer?.trace < traceCount(this.view.frames[frame]) ? pointer : null });
  }

  previous() {
    this.goTo(this.state.frame - 1);
  }

  next() {
    this.goTo(this.state.frame + 1);
  }

  showLayer(layer) {
    this.change({ layer, flickTo: this.frame.layers[layer].against });
  }

  /** To the layer before and back. From the whole stack it goes to the halves, and then stays between them. */
  flick() {
    const { layer, flickTo } = this.state;
    if (flickTo === null) return;
    const staysAway = this.frame.layers[flickTo].half && !this.layer.half;
    this.change({ layer: flickTo, flickTo: staysAway ? this.frame.layers[flickTo].against : layer });
  }

  overlay() {
    this.change({ overlay: !this.state.overlay });
  }

  /** Picks belong to the traces that they were made on, so showing them goes to that layer. */
  picks() {
    const picked = this.frame.layers.findIndex((layer) => layer.picks);
    if (this.layer.picks) return this.change({ picks: !this.state.picks });
    if (picked >= 0) this.change({ picks: true, layer: picked, flickTo: this.state.layer });
  }

  nextDisplay() {
    this.change({ display: this.controls.following("display") });
  }

  nextScaling() {
    this.change({ scaling: this.controls.following("scaling") });
  }

  moreGain(steps = 1) {
    const { min, max, step } = this.controls.named.gain;
    this.change({ gain: clamp(this.state.gain + steps * Number(step), Number(min), Number(max)) });
  }

  lessGain() {
    this.moreGain(-1);
  }

  /** About a place on the canvas, or about the middle. */
  zoomBy(across, down, about) {
    const { left, top, width, height } = this.plot;
    const fixed = about ? [(about.x - left) / width, (about.y - top) / height] : [0.5, 0.5];
    const x = zoomed(this.state.zoom.x, across, fixed[0], FEWEST_SHOWN.traces / traceCount(this.frame));
    const y = zoomed(this.state.zoom.y, down, fixed[1], FEWEST_SHOWN.samples / this.layer.samples);
    this.change({ zoom: { x, y } });
  }

  zoomIn() {
    this.zoomBy(ZOOM_STEP, ZOOM_STEP);
  }

  zoomOut() {
    this.zoomBy(1 / ZOOM_STEP, 1 / ZOOM_STEP);
  }

  zoomTo(corner, opposite) {
    const { left, top, width, height } = this.plot;
    const start = { x: Math.min(corner.x, opposite.x), y: Math.min(corner.y, opposite.y) };
    const across = Math.max(width / Math.abs(corner.x - opposite.x), 1);
    const down = Math.max(height / Math.abs(corner.y - opposite.y), 1);
    this.zoomBy(across, down, { x: left, y: top });
    this.panBy(across * (start.x - left), down * (start.y - top));
  }

  whole() {
    this.change({ zoom: WHOLE });
  }

  /** In pixels. */
  panBy(right, down) {
    const { zoom } = this.state;
    this.change({ zoom: { x: panned(zoom.x, right / this.plot.width), y: panned(zoom.y, down / this.plot.height) } });
  }

  pointAt({ x, y }, ringed) {
    const { plot } = this;
    const inside = x >= plot.left && x < plot.left + plot.width && y >= plot.top && y < plot.top + plot.height;
    const pointer = inside ? { trace: Math.floor(plot.traceAt(x)), time: plot.timeAt(y), ringed } : null;
    if (ringed || this.state.pointer?.ringed) return this.change({ pointer });
    this.state.pointer = pointer; // a mouse that only hovers needs no new picture
    this.controls.showReadout();
  }

  /** By whole traces and samples, inside what is shown. */
  movePointer(traces, samples) {
    const { plot, layer } = this;
    const middle = { trace: (plot.firstTrace + plot.endTrace) >> 1, time: plot.timeAt(plot.top + plot.height / 2) };
    const { trace, time } = this.state.pointer ?? middle;
    const [first, last] = [plot.top, plot.top + plot.height].map((y) => indexOf(layer, plot.timeAt(y)));
    const sample = clamp(Math.round(indexOf(layer, time)) + samples, Math.ceil(first), Math.floor(last));
    const moved = clamp(trace + traces, plot.firstTrace, plot.endTrace - 1);
    this.change({ pointer: { trace: moved, time: layer.start + sample * layer.interval, ringed: true } });
  }

  draw() {
    const { canvas, plot, frame, layer, state } = this;
    if (canvas.clientWidth === 0) return;
    const ratio = Math.min(devicePixelRatio, MOST_PIXEL_RATIO);
    canvas.width = Math.round(ratio * canvas.clientWidth);
    canvas.height = Math.round(ratio * canvas.clientHeight);
    const context = canvas.getContext("2d");
    const { values, clip } = scaled(frame, layer, state.scaling);
    const picture = { layer, values, gain: 10 ** (state.gain / 20) };
    context.scale(ratio, ratio);
    context.save();
    context.rect(plot.left, plot.top, plot.width, plot.height);
    context.clip();
    let step = 1;
    if (state.display === "wiggles") step = drawWiggles(context, plot, picture);
    else drawDensity(context, plot, picture, PALETTES[state.display], this.view.kind === "section");
    if (frame.overlay && state.overlay) drawOverlay(context, plot, frame.overlay);
    if (layer.picks && state.picks) drawPicks(context, plot, layer.picks, state.display);
    if (state.pointer?.ringed) drawPointer(context, plot.xOf(state.pointer.trace), plot.yOf(state.pointer.time));
    if (state.box) drawBox(context, state.box);
    context.restore();
    drawAxes(context, plot, frame.headers[0], this.view.vertical);
    const skipped = step > 1 ? `wiggles of 1 trace in ${step}` : "";
    drawTitle(context, plot, [layer.name, frame.label, skipped].filter(Boolean).join(" · "));
    this.controls.showLegend(clip === null ? null : clip / picture.gain);
  }
}
