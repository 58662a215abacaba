// Unpacks what viewer/packing.py wrote. A layer is decoded when it is first shown.

const NOT_FINITE = -128;
const decoded = new WeakMap();

function bytesOf(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return bytes;
}

function decode(layer) {
  const codes = new Int8Array(bytesOf(layer.codes).buffer);
  const knees = new Float64Array(bytesOf(layer.knees).buffer);
  const steps = new Float64Array(bytesOf(layer.steps).buffer);
  const values = new Float64Array(codes.length);
  for (let trace = 0, index = 0; trace < knees.length; trace++) {
    for (let sample = 0; sample < layer.samples; sample++, index++) {
      values[index] = codes[index] === NOT_FINITE ? 0 : knees[trace] * Math.sinh(steps[trace] * codes[index]);
    }
  }
  return { codes, knees, steps, values };
}

function unpacked(layer) {
  if (!decoded.has(layer)) decoded.set(layer, decode(layer));
  return decoded.get(layer);
}

/** All samples, trace after trace, with zero for those that are not finite. */
export function samplesOf(layer) {
  return unpacked(layer).values;
}

/** One sample, and the most by which the file's can differ from it. */
export function sampleAt(layer, trace, sample) {
  const { codes, knees, steps, values } = unpacked(layer);
  const index = trace * layer.samples + sample;
  if (codes[index] === NOT_FINITE) return { value: Number.NaN, error: 0 };
  const edge = knees[trace] * Math.sinh(steps[trace] * (Math.abs(codes[index]) + 0.5));
  return { value: values[index], error: edge - Math.abs(values[index]) };
}

/** A function that says whether the overlay shades a sample of a trace. */
export function shadingOf(overlay) {
  if (!decoded.has(overlay)) decoded.set(overlay, bytesOf(overlay.bits));
  const bits = decoded.get(overlay);
  return (trace, sample) => {
    const index = trace * overlay.samples + sample;
    return sample >= 0 && sample < overlay.samples && (bits[index >> 3] & (128 >> (index & 7))) !== 0;
  };
}

/** Where a time or depth lies among the samples of a layer or an overlay, as a fractional index. */
export function indexOf(axis, position) {
  return (position - axis.start) / axis.interval;
}

export function traceCount(frame) {
  return frame.headers[0][1].length;
}

/** The times or depths that the layers cover together, out to the edges of their first and last samples. */
export function extentOf(frame) {
  const tops = frame.layers.map((layer) => layer.start - layer.interval / 2);
  const bottoms = frame.layers.map((layer) => layer.start + layer.interval * (layer.samples - 0.5));
  return [Math.min(...tops), Math.max(...bottoms)];
}
