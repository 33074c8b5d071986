import { byId, field, fill, make } from "./dom.js";
import { roughly, spice } from "./format.js";
import { ask, latest, setView, state, view, watcher } from "./store.js";

const changed = watcher();

export const overrides = () => view.set ?? state.live?.set ?? [];

export const run = latest(() => ask("run", { set: overrides(), save: view.save }));

/** @param {Parameter} p */
const own = (p) => p.word || spice(p.value);

/** @type {(text: string, p: Parameter) => boolean} */
const sets = (text, p) => text.toLowerCase().startsWith(p.name + "=");

/** @type {(p: Parameter, text: string) => void} */
function set(p, text) {
  setView({ set: [...overrides().filter((other) => !sets(other, p)), ...(text === "" || text === own(p) ? [] : [`${p.name}=${text}`])] });
  void run();
}

/** @type {(p: Parameter, k: number, all: Parameter[]) => HTMLElement} */
function row(p, k, all) {
  const text = make("input", { type: "text", id: "value " + p.name, spellcheck: false, onchange: () => set(p, text.value.trim()) });
  const slider = make("input", { type: "range", id: "slider " + p.name, ariaLabel: p.name, hidden: p.word !== "", min: String(p.least), max: String(p.most), step: String(p.step) });
  slider.oninput = () => set(p, (text.value = spice(slider.valueAsNumber)));
  // Parameters on one line share its comment, which stands below the last.
  return make("div", { className: "parameter" }, make("label", { htmlFor: text.id, title: p.label }, p.name), text, slider, make("small", {}, all[k + 1]?.label === p.label ? "" : p.label));
}

/** @param {Live} live */
export function showParameters(live) {
  if (changed(live.parameters)) fill("parameters", live.parameters.length > 0 ? live.parameters.map(row) : [make("small", {}, "The netlist has no top-level .param.")]);
  for (const p of live.parameters) {
    const given = overrides().findLast((text) => sets(text, p))?.slice(p.name.length + 1);
    const [text, slider] = [field("value " + p.name), field("slider " + p.name)];
    text.parentElement?.classList.toggle("changed", given !== undefined);
    if (text !== document.activeElement) text.value = given ?? own(p);
    if (slider !== document.activeElement) slider.value = String(given === undefined ? p.value : roughly(given));
  }
  byId("command").textContent = live.command;
}
