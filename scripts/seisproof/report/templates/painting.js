// Draws the traces, and what lies over them. `picture` holds a layer, its scaled values and the gain as a factor.

import { indexOf, shadingOf } from "./samples.js";

// From the most negative to the most positive: peaks are black or red.
export const PALETTES = {
  gray: ["255 255 255", "128 128 128", "0 0 0"],
  color: ["5 48 97", "67 147 195", "250 250 250", "214 96 77", "103 0 31"],
};
const LEVELS = 255;
const SHADE = "rgb(240 170 20 / 40%)";
const PICK_COLORS = { gray: "#e6002e", wiggles: "#e6002e", color: "#009e2f" };
const POINTER = "#00a0e0";
const WIGGLE_SPACING = 5; // the fewest pixels between wiggles; traces are skipped to keep it
const WIGGLE_SWING = 0.7; // trace spacings, for a sample at the end of the color bar
const WIGGLE_CLIP = 2; // times that

/** Opaque pixels, as ImageData holds them, for each level. */
function colorTable(palette) {
  const stops = palette.map((color) => color.split(" ").map(Number));
  const bytes = new Uint8ClampedArray(4 * LEVELS).fill(255);
  for (let level = 0; level < LEVELS; level++) {
    const place = (level / (LEVELS - 1)) * (stops.length - 1);
    const stop = Math.min(Math.floor(place), stops.length - 2);
    for (let channel = 0; channel < 3; channel++) {
      const [from, to] = [stops[stop][channel], stops[stop + 1][channel]];
      bytes[4 * level + channel] = from + (to - from) * (place - stop);
    }
  }
  return new Uint32Array(bytes.buffer);
}

/** A Catmull-Rom cubic through the samples, at a fractional index. */
function between(trace, index) {
  const last = trace.length - 1;
  const place = Math.min(Math.max(index, 0), last);
  const sample = Math.floor(place);
  const t = place - sample;
  const a = trace[Math.max(sample - 1, 0)];
  const b = trace[sample];
  const c = trace[Math.min(sample + 1, last)];
  const d = trace[Math.min(sample + 2, last)];
  return b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)));
}

/** One trace with gain, at `rows` even steps down the plot. A row that spans several samples gets their mean. */
function column({ layer, values, gain }, number, plot, rows) {
  const trace = values.subarray(number * layer.samples, (number + 1) * layer.samples);
  const first = indexOf(layer, plot.timeAt(plot.top));
  const span = (indexOf(layer, plot.timeAt(plot.top + plot.height)) - first) / rows;
  const parts = Math.max(Math.round(span), 1);
  const result = new Float32Array(rows);
  for (let row = 0; row < rows; row++) {
    const middle = first + (row + 0.5) * span;
    if (middle < -0.5 || middle > layer.samples - 0.5) continue;
    let sum = 0;
    for (let part = 0; part < parts; part++) sum += between(trace, first + (row + (part + 0.5) / parts) * span);
    result[row] = (gain * sum) / parts;
  }
  return result;
}

/** A section is `smooth` from trace to trace. A gather is not, so that one bad trace stands out. */
export function drawDensity(context, plot, picture, palette, smooth) {
  const rows = Math.ceil(plot.height * context.getTransform().d);
  const first = Math.max(plot.firstTrace - 1, 0);
  const count = Math.min(plot.endTrace + 1, picture.values.length / picture.layer.samples) - first;
  const image = new ImageData(count, rows);
  const pixels = new Uint32Array(image.data.buffer);
  const colors = colorTable(palette);
  for (let place = 0; place < count; place++) {
    const values = column(picture, first + place, plot, rows);
    for (let row = 0; row < rows; row++) {
      const clipped = Math.min(Math.max(values[row], -1), 1);
      pixels[row * count + place] = colors[Math.round(((clipped + 1) * (LEVELS - 1)) / 2)];
    }
  }
  const sheet = new OffscreenCanvas(count, rows);
  sheet.getContext("2d").putImageData(image, 0, 0);
  context.imageSmoothingEnabled = smooth || plot.traceWidth < 1;
  context.drawImage(sheet, plot.xOf(first - 0.5), plot.top, count * plot.traceWidth, plot.height);
}

/** Returns the step between the traces that were drawn. */
export function drawWiggles(context, plot, picture) {
  const step = Math.ceil(WIGGLE_SPACING / plot.traceWidth);
  const spacing = step * plot.traceWidth;
  const rows = Math.ceil(plot.height);
  context.fillStyle = "#000";
  context.strokeStyle = "#000";
  context.lineWidth = 0.6;
  for (let trace = step * Math.floor(plot.firstTrace / step); trace < plot.endTrace; trace += step) {
    const x = plot.xOf(trace);
    const [line, peaks] = [new Path2D(), new Path2D()];
    peaks.moveTo(x, plot.top);
    column(picture, trace, plot, rows).forEach((value, row) => {
      const swing = WIGGLE_SWING * spacing * Math.min(Math.max(value, -WIGGLE_CLIP), WIGGLE_CLIP);
      line.lineTo(x + swing, plot.top + row + 0.5);
      peaks.lineTo(x + Math.max(swing, 0), plot.top + row + 0.5);
    });
    peaks.lineTo(x, plot.top + plot.height);
    context.fill(peaks);
    context.stroke(line);
  }
  return step;
}

export function drawOverlay(context, plot, overlay) {
  const isShaded = shadingOf(overlay);
  const edge = (sample) => plot.yOf(overlay.start + (sample - 0.5) * overlay.interval);
  context.fillStyle = SHADE;
  for (let trace = plot.firstTrace; trace < plot.endTrace; trace++) {
    const [left, right] = [trace - 0.5, trace + 0.5].map((side) => Math.round(plot.xOf(side)));
    for (let sample = 0; sample < overlay.samples && right > left; sample++) {
      const first = sample;
      while (isShaded(trace, sample)) sample++;
      if (sample > first) context.fillRect(left, edge(first), right - left, edge(sample) - edge(first));
    }
  }
}

export function drawPicks(context, plot, picks, display) {
  const width = Math.max(0.8 * plot.traceWidth, 2);
  context.fillStyle = PICK_COLORS[display];
  for (let trace = plot.firstTrace; trace < plot.endTrace; trace++) {
    if (picks[trace] !== null) context.fillRect(plot.xOf(trace) - width / 2, plot.yOf(picks[trace]) - 1, width, 2);
  }
}

export function drawPointer(context, x, y) {
  context.strokeStyle = POINTER;
  context.lineWidth = 2;
  context.beginPath();
  context.arc(x, y, 6, 0, 2 * Math.PI);
  context.stroke();
}

export function drawBox(context, [from, to]) {
  context.strokeStyle = POINTER;
  context.lineWidth = 1.5;
  context.strokeRect(from.x, from.y, to.x - from.x, to.y - from.y);
}
