// Where traces and times fall on the canvas, and the axes that say so. Lengths are CSS pixels.

import { extentOf, traceCount } from "./samples.js";

const MARGIN = { left: 54, top: 36, right: 6, bottom: 6 };
const TICK_SPACING = { x: 80, y: 55 };
const INK = "#1c2530";

/** `zoom` holds the shown range of each axis, as shares of the whole. Trace n lies between n and n + 1. */
export function layOut(canvas, frame, zoom) {
  const width = Math.max(canvas.clientWidth - MARGIN.left - MARGIN.right, 1);
  const height = Math.max(canvas.clientHeight - MARGIN.top - MARGIN.bottom, 1);
  const [top, bottom] = extentOf(frame);
  const [firstTrace, endTrace] = zoom.x.map((share) => share * traceCount(frame));
  const [firstTime, endTime] = zoom.y.map((share) => top + share * (bottom - top));
  return {
    left: MARGIN.left,
    top: MARGIN.top,
    width,
    height,
    traceWidth: width / (endTrace - firstTrace),
    firstTrace: Math.floor(firstTrace),
    endTrace: Math.min(Math.ceil(endTrace), traceCount(frame)),
    traceAt: (x) => firstTrace + ((x - MARGIN.left) / width) * (endTrace - firstTrace),
    timeAt: (y) => firstTime + ((y - MARGIN.top) / height) * (endTime - firstTime),
    xOf: (trace) => MARGIN.left + ((trace + 0.5 - firstTrace) / (endTrace - firstTrace)) * width,
    yOf: (time) => MARGIN.top + ((time - firstTime) / (endTime - firstTime)) * height,
  };
}

/** The least of 1, 2, 5, 10 ... that reaches `least`. */
function roundStep(least) {
  const decade = 10 ** Math.floor(Math.log10(least));
  return decade * [1, 2, 5, 10].find((factor) => factor * decade >= least);
}

export function plainNumber(value, digits = 7) {
  return String(Number(value.toPrecision(digits)));
}

function drawTraceAxis(context, plot, [name, labels]) {
  const step = roundStep(Math.max(TICK_SPACING.x / plot.traceWidth, 1));
  context.textAlign = "center";
  context.fillText(name, plot.left + plot.width / 2, 8);
  // Start on a round label, where the labels count up one by one.
  const start = Math.max(
    labels.slice(0, step).findIndex((label) => label % step === 0),
    0,
  );
  for (let trace = start; trace < plot.endTrace; trace += step) {
    const x = plot.xOf(trace);
    if (x < plot.left || x > plot.left + plot.width - 10) continue;
    context.fillRect(x - 0.5, plot.top - 4, 1, 4);
    context.fillText(labels[trace] ?? "", x, plot.top - 12);
  }
}

function drawTimeAxis(context, plot, name) {
  const [first, end] = [plot.timeAt(plot.top), plot.timeAt(plot.top + plot.height)];
  const step = roundStep(((end - first) * TICK_SPACING.y) / plot.height);
  context.textAlign = "right";
  for (let tick = Math.ceil(first / step); tick * step <= end; tick++) {
    const y = plot.yOf(tick * step);
    context.fillRect(plot.left - 4, y - 0.5, 4, 1);
    context.fillText(plainNumber(tick * step), plot.left - 6, y);
  }
  context.save();
  context.translate(8, plot.top + plot.height / 2);
  context.rotate(-Math.PI / 2);
  context.textAlign = "center";
  context.fillText(name, 0, 0);
  context.restore();
}

export function drawAxes(context, plot, horizontal, vertical) {
  context.fillStyle = INK;
  context.strokeStyle = INK;
  context.lineWidth = 1;
  context.font = "12px system-ui, sans-serif";
  context.textBaseline = "middle";
  context.strokeRect(plot.left - 0.5, plot.top - 0.5, plot.width + 1, plot.height + 1);
  drawTraceAxis(context, plot, horizontal);
  drawTimeAxis(context, plot, vertical);
}

/** Names what is shown, in the corner of the picture, where the eye is during a flick. */
export function drawTitle(context, plot, title) {
  const width = Math.min(context.measureText(title).width, plot.width - 20);
  context.fillStyle = "rgb(255 255 255 / 85%)";
  context.fillRect(plot.left + 4, plot.top + plot.height - 24, width + 10, 20);
  context.fillStyle = INK;
  context.textAlign = "left";
  context.fillText(title, plot.left + 9, plot.top + plot.height - 13, width);
}
