// The tree of signals, and the list of results.
import { colour } from "./axes.js";
import { dashOf, keyOf, panels, plot, setPanels, units, without } from "./curves.js";
import { field, fill, make } from "./dom.js";
import { setView, state, view, watcher } from "./store.js";

const mostRows = 1500;
const treeChanged = watcher();
const sourcesChanged = watcher();
/** @type {Map<string, boolean>} */
const opened = new Map();

/** @param {string} name */
const pathOf = (name) => name.replace(/^[vi]\((.*)\)$/, "$1").split(".");

/** @type {(signals: [string, string][], depth: number, open: boolean) => HTMLElement[]} */
function tree(signals, depth, open) {
  /** @type {Map<string, [string, string][]>} */
  const groups = new Map();
  const plotted = panels().flat();
  for (const signal of signals) {
    const path = pathOf(signal[0]);
    const key = path.length > depth + 1 ? path.slice(0, depth + 1).join(".") : "\n" + signal[0];
    groups.set(key, [...(groups.get(key) ?? []), signal]);
  }
  return [...groups].map(([key, members]) => {
    if (members.length > 1) {
      const summary = make("summary", { onclick: () => opened.set(key, !branch.open) }, key);
      /** @type {HTMLDetailsElement} */
      const branch = make("details", { open: field("search").value !== "" || (opened.get(key) ?? open) }, summary, ...tree(members, depth + 1, open));
      return branch;
    }
    const [name, unit] = members[0];
    const checked = plotted.includes(name);
    const box = make("input", { type: "checkbox", id: "signal " + name, checked, onchange: () => (checked ? setPanels(without(name)) : plot(name, unit)) });
    return make("label", { className: "row", title: name }, box, make("span", {}, name), make("small", {}, unit));
  });
}

/** @param {Source} source */
function sourceRow(source) {
  const key = keyOf(source);
  const checked = !view.hidden.includes(key);
  const sample = make("canvas", { width: 22, height: 8 });
  const pen = /** @type {CanvasRenderingContext2D} */ (sample.getContext("2d"));
  Object.assign(pen, { strokeStyle: colour("ink"), lineWidth: 2, globalAlpha: source.role === "ghost" ? 0.3 : 1 });
  pen.setLineDash(dashOf(source));
  pen.stroke(new Path2D("M0 4H22"));
  const box = make("input", { type: "checkbox", id: "source " + key, checked, onchange: () => setView({ hidden: checked ? [...view.hidden, key] : view.hidden.filter((k) => k !== key) }) });
  return make("label", { className: "row", title: source.name }, box, sample, make("span", {}, source.role === "ghost" ? "the run before" : source.name));
}

export function showSignals() {
  const words = field("search").value.toLowerCase().split(/[\s*]+/);
  const ids = state.sources.map((s) => s.id);
  if (treeChanged([words, ids, panels()])) {
    const found = [...units()].filter(([name, unit]) => words.every((word) => `${name} ${unit}`.toLowerCase().includes(word)));
    const rest = found.length > mostRows ? `${found.length - mostRows} more; search to reach them.` : found.length === 0 && ids.length > 0 ? "No signal matches." : "";
    fill("signals", [...tree(found.slice(0, mostRows), 0, found.length < 30), make("small", {}, rest)]);
  }
  if (sourcesChanged([ids, view.hidden, view.theme])) fill("sources", state.sources.map(sourceRow));
}
