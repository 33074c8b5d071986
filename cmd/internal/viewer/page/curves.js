// Which curves the view asks for.
import { setView, state, view } from "./store.js";

const dashes = [[], [7, 4], [2, 3], [9, 3, 2, 3]];

/** @param {Source} source */
export const keyOf = (source) => (source.role === "file" ? source.name : source.role);

/** @param {Source} source */
export const dashOf = (source) => (source.role === "ghost" ? [] : dashes[state.sources.filter((s) => s.role !== "ghost").indexOf(source) % dashes.length]);

export const shownSources = () => state.sources.filter((s) => !view.hidden.includes(keyOf(s)));

/** The result whose events and frequency count. */
export const mainSource = () => shownSources().find((s) => s.role === "run") ?? shownSources().at(0);

/** @returns {Map<string, string>} the unit of each signal */
export const units = () => new Map(state.sources.filter((s) => s.role !== "ghost").flatMap((s) => s.signals.map(({ name, unit }) => [name, unit])));

/** Until the user chooses, the first signals are shown by unit. */
export function panels() {
  if (view.panels) return view.panels;
  /** @type {Map<string, string[]>} */
  const byUnit = new Map();
  for (const [name, unit] of units()) {
    const key = unit + (/\.[abc]\)$/.exec(name) ? name.slice(0, -2) : ""); // a bus's phases go by themselves
    byUnit.set(key, [...(byUnit.get(key) ?? []), name].slice(0, 6));
  }
  return [...byUnit.values()].slice(0, innerHeight < 900 ? 3 : 5);
}

/** @param {string[][]} all */
export const setPanels = (all) => setView({ panels: all.filter((panel) => panel.length > 0) });

/** @param {string} name */
export const without = (name) => panels().map((panel) => panel.filter((other) => other !== name));

/**
 * Puts a signal in the last panel of its unit, or in a new one.
 * @param {string} name
 * @param {string} unit
 */
export function plot(name, unit) {
  const all = without(name);
  const known = units();
  const home = all.findLast((panel) => panel.length > 0 && known.get(panel[0]) === unit);
  home?.push(name);
  setPanels(home ? all : [...all, [name]]);
}

export const differing = () => view.difference && shownSources().length > 1;

/**
 * @param {string[]} names
 * @returns {Curve[]}
 */
export function curvesOf(names) {
  const shown = shownSources();
  const minus = differing() ? shown[0] : null;
  /** @type {(source: Source, name: string) => SignalName | undefined} */
  const find = (source, name) => source.signals.find((s) => s.name === name);
  return shown.filter((source) => source !== minus).flatMap((source) => names.flatMap((signal, colour) => {
    const found = find(source, signal);
    return found && (!minus || find(minus, signal)) ? [{ source, minus, signal, unit: found.unit, colour, dash: dashOf(source) }] : [];
  }));
}

export const solidCurves = () => panels().flatMap(curvesOf).filter((c) => c.source.role !== "ghost");

export function wholeRange() {
  const shown = shownSources();
  const [from, to] = [Math.min(...shown.map((s) => s.from)), Math.max(...shown.map((s) => s.to))];
  return to > from ? [from, to] : [0, 1];
}

export const range = () => view.range ?? wholeRange();

/** The stretch that is measured and exported. */
export const measured = () => view.cursors?.toSorted((a, b) => a - b) ?? range();

/** @type {(from: number, to: number) => void} */
export function setRange(from, to) {
  const [first, last] = wholeRange();
  const width = Math.max(to - from, 1e-9 * Math.max(last - first, Math.abs(last)));
  const start = Math.max(first, Math.min(from, last - width));
  setView({ range: width < last - first ? [start, start + width] : null });
}

/** @type {(curves: Curve[], between: number[]) => object} */
export const queryOf = (curves, [from, to]) => ({ curves: curves.map((c) => ({ source: c.source.id, minus: c.minus?.id, signal: c.signal })), from, to });
