// The buttons, lists and text around the picture. A user's names only ever go in as text.

import { plainNumber } from "./axes.js";
import { PALETTES } from "./painting.js";
import { indexOf, sampleAt, shadingOf } from "./samples.js";

function setOptions(select, labels) {
  if (labels.length !== select.length || labels.some((label, index) => label !== select[index].textContent)) {
    select.replaceChildren(...labels.map((label, index) => new Option(label, index)));
  }
  select.parentElement.hidden = labels.length < 2;
}

function amplitudeText(value, digits) {
  const size = Math.abs(value);
  return size !== 0 && (size < 1e-3 || size >= 1e5) ? value.toExponential(digits - 1) : plainNumber(value, digits);
}

/** Such as "Trace 12 · Time (s) 0.844 · Amplitude 0.0312 ± 0.00041". */
function describeSample({ view, frame, layer, state }) {
  if (!state.pointer) return "Point at a sample to read it.";
  const { trace } = state.pointer;
  const sample = Math.round(indexOf(layer, state.pointer.time));
  const parts = frame.headers.map(([name, values]) => `${name} ${values[trace]}`);
  if (sample < 0 || sample >= layer.samples) return [...parts, "outside the record"].join(" · ");
  const time = layer.start + sample * layer.interval;
  const { value, error } = sampleAt(layer, trace, sample);
  parts.push(`${view.vertical} ${Number(time.toFixed(9))}`);
  parts.push(`Amplitude ${amplitudeText(value, 4)} ± ${amplitudeText(error, 2)}`);
  if (layer.picks && layer.picks[trace] !== null) parts.push(`Pick ${layer.picks[trace]}`);
  const { overlay } = frame;
  if (overlay && shadingOf(overlay)(trace, Math.round(indexOf(overlay, time)))) parts.push(overlay.name);
  return parts.join(" · ");
}

export class Controls {
  constructor(root, viewer) {
    this.root = root;
    this.viewer = viewer;
    this.named = Object.fromEntries([...root.querySelectorAll("[name]")].map((control) => [control.name, control]));
    for (const button of root.querySelectorAll("button")) button.addEventListener("click", () => viewer[button.name]());
    const follow = (name, act) => this.named[name].addEventListener("input", (event) => act(event.target.value));
    follow("frame", (value) => viewer.goTo(Number(value)));
    follow("layer", (value) => viewer.showLayer(Number(value)));
    follow("gain", (value) => viewer.change({ gain: Number(value) }));
    follow("display", (display) => viewer.change({ display }));
    follow("scaling", (scaling) => viewer.change({ scaling }));
  }

  /** The value after the present one in a list, going round. */
  following(name) {
    const select = this.named[name];
    return select[(select.selectedIndex + 1) % select.length].value;
  }

  showState() {
    const { named } = this;
    const { view, frame, layer, state } = this.viewer;
    const frames = view.frames.map((each) => each.label);
    const layers = frame.layers.map((each) => each.name);
    setOptions(named.frame, frames);
    setOptions(named.layer, layers);
    for (const name of ["frame", "layer", "gain", "display", "scaling"]) named[name].value = state[name];
    named.decibels.value = `${state.gain > 0 ? "+" : ""}${state.gain} dB`;
    named.previous.disabled = state.frame === 0;
    named.next.disabled = state.frame === frames.length - 1;
    named.overlay.hidden = !frame.overlay;
    named.overlay.setAttribute("aria-pressed", state.overlay);
    named.picks.hidden = !frame.layers.some((each) => each.picks);
    named.picks.setAttribute("aria-pressed", state.picks && layer.picks !== null);
    this.showReadout();
  }

  showReadout() {
    this.named.readout.value = describeSample(this.viewer);
  }

  /** `clip` is the amplitude at the end of the color bar, or null where each trace has its own. */
  showLegend(clip) {
    const { frame, state } = this.viewer;
    const [shading, low, bar, high] = this.root.querySelector(".legend").children;
    const palette = PALETTES[state.display];
    shading.hidden = !(frame.overlay && state.overlay);
    shading.textContent = frame.overlay?.name ?? "";
    low.textContent = clip === null ? "−" : amplitudeText(-clip, 2);
    high.textContent = clip === null ? "+" : amplitudeText(clip, 2);
    for (const part of [low, bar, high]) part.hidden = !palette;
    if (palette) bar.style.background = `linear-gradient(to right, ${palette.map((color) => `rgb(${color})`)})`;
  }
}
