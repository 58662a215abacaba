// Scales a layer for display, so that -1 and 1 are the ends of the color bar before any gain.

import { samplesOf } from "./samples.js";

const CLIP_QUANTILE = 0.98; // of the samples that are not zero
const QUANTILE_SAMPLES = 4000;
const ALIKE = 4; // layers whose levels are within this factor share a scale, so that a flick shows what was lost
const AGC_WINDOWS = 10; // in the length of a trace
const AGC_CLIP = 3; // times the mean size in the window
const lastScaled = new WeakMap();

function clipOf(values) {
  const sizes = [];
  const stride = Math.ceil(values.length / QUANTILE_SAMPLES) | 1;
  for (let index = 0; index < values.length; index += stride) {
    if (values[index] !== 0) sizes.push(Math.abs(values[index]));
  }
  if (sizes.length === 0) return values.reduce((peak, value) => Math.max(peak, Math.abs(value)), 0) || 1;
  return Float64Array.from(sizes).sort()[Math.floor(CLIP_QUANTILE * sizes.length)];
}

/** The amplitude at the end of the color bar: that of the first layer of about the same level. */
function sharedClip(frame, layer) {
  const clip = clipOf(samplesOf(layer));
  for (const other of frame.layers.slice(0, frame.layers.indexOf(layer))) {
    const shared = clipOf(samplesOf(other));
    if (shared < ALIKE * clip && clip < ALIKE * shared) return shared;
  }
  return clip;
}

function agc(trace, scaled) {
  const sums = new Float64Array(trace.length + 1);
  const live = new Int32Array(trace.length + 1);
  // From the end, which in a raw record is weak: sums that started at the first breaks would drown it.
  for (let sample = trace.length - 1; sample >= 0; sample--) {
    sums[sample] = sums[sample + 1] + Math.abs(trace[sample]);
    live[sample] = live[sample + 1] + (trace[sample] !== 0);
  }
  const half = Math.ceil(trace.length / AGC_WINDOWS / 2);
  for (let sample = 0; sample < trace.length; sample++) {
    const first = Math.max(sample - half, 0);
    const end = Math.min(sample + half + 1, trace.length);
    const mean = (sums[first] - sums[end]) / (live[first] - live[end]);
    scaled[sample] = mean > 0 ? trace[sample] / (AGC_CLIP * mean) : 0;
  }
}

function scale(frame, layer, scaling) {
  const samples = samplesOf(layer);
  const values = new Float32Array(samples.length);
  const clip = scaling === "true" ? sharedClip(frame, layer) : null;
  for (let first = 0; first < samples.length; first += layer.samples) {
    const trace = samples.subarray(first, first + layer.samples);
    if (scaling === "agc") {
      agc(trace, values.subarray(first, first + layer.samples));
    } else {
      const divisor = clip ?? clipOf(trace);
      for (let sample = 0; sample < trace.length; sample++) values[first + sample] = trace[sample] / divisor;
    }
  }
  return { scaling, values, clip };
}

/** `scaling` is "true", "trace" or "agc". The result's `clip` is null unless all traces have one scale. */
export function scaled(frame, layer, scaling) {
  if (lastScaled.get(layer)?.scaling !== scaling) lastScaled.set(layer, scale(frame, layer, scaling));
  return lastScaled.get(layer);
}
