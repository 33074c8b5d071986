// The drawer below the panels.
import { drawAxes, series } from "./axes.js";
import { mainSource, measured, queryOf, range, setRange, shownSources, solidCurves, wholeRange } from "./curves.js";
import { byId, clickable, fill, make, table } from "./dom.js";
import { plain, quantity } from "./format.js";
import { ask, latest, setView, view, watcher } from "./store.js";

const changed = watcher();

/** @param {Curve} c */
const nameOf = (c) => (solidCurves().some((other) => other.source !== c.source) ? `${c.signal} · ${c.source.name}` : c.signal);

/** @param {string} text */
const say = (text) => fill("details", [make("p", {}, text)]);

async function readings() {
  const curves = solidCurves();
  /** @type {(number | null)[][]} */
  const answers = await ask("readings", queryOf(curves, measured()));
  const [a, b] = view.cursors ? (view.cursors[0] <= view.cursors[1] ? "AB" : "BA") : ["start", "end"];
  /** @type {(v: number | null, all: (number | null)[]) => number | null} */
  const cleaned = (v, all) => (v !== null && all.some((other) => Math.abs(v) < 1e-7 * Math.abs(other ?? 0)) ? 0 : v); // of rounding
  fill("details", [table(["signal", a, b, `${b} − ${a}`, "mean", "RMS", "least", "greatest"], answers.map(([first, last, ...rest], k) => [
    nameOf(curves[k]), ...[first, last, first === null || last === null ? null : last - first, ...rest].map((v) => quantity(cleaned(v, rest), curves[k].unit)),
  ]))]);
}

async function spectrum() {
  const curves = solidCurves();
  const hertz = mainSource()?.frequency ?? 50;
  /** @type {{cycles: number, amplitudes: number[], thd: (number | null)[]}[]} */
  const answers = await ask("spectrum", { ...queryOf(curves, measured()), hertz });
  const chosen = Math.max(curves.findIndex((c) => nameOf(c) === view.spectrum), 0);
  if (!answers[chosen]?.cycles) return say(`A spectrum needs a signal, and a whole cycle of ${hertz} Hz.`);
  const canvas = make("canvas", { role: "img", ariaLabel: "Spectrum of " + nameOf(curves[chosen]) });
  const list = table([`the last ${answers[chosen].cycles} cycles`, `peak at ${hertz} Hz`, "THD"], answers.map(({ cycles, amplitudes, thd: [thd] }, k) => [
    nameOf(curves[k]), quantity(amplitudes[cycles] ?? null, curves[k].unit), thd === null || !cycles || amplitudes[cycles] <= Math.abs(amplitudes[0]) ? "–" : plain(100 * thd, 3) + " %",
  ]));
  [...list.tBodies[0].rows].forEach((row, k) => {
    Object.assign(row, { id: "spectrum" + k, className: k === chosen ? "chosen" : "" });
    clickable(row, () => setView({ spectrum: nameOf(curves[k]) }));
  });
  fill("details", [canvas, list]);
  const { cycles, amplitudes } = answers[chosen];
  const greatest = amplitudes.reduce((most, a) => Math.max(most, a), 1e-30);
  const highest = ((amplitudes.length - 1) * hertz) / cycles;
  const { pen, x, y, bottom } = drawAxes(canvas, [-0.01 * highest, highest], [-90, 5], "Hz", "dB of the greatest");
  pen.fillStyle = series(curves[chosen].colour);
  amplitudes.forEach((a, k) => {
    const top = y(20 * Math.log10(Math.max(a / greatest, 1e-6)));
    pen.fillRect(x((k * hertz) / cycles) - 0.75, top, 1.5, Math.max(bottom - top, 0));
  });
}

async function eventLog() {
  const log = mainSource()?.events.slice(0, 2000) ?? [];
  if (log.length === 0) return say("This run has no events.");
  const list = table(["time", "source", "event"], log.map((e) => [quantity(e.time, "s", 7), e.source, e.message]), [0, 1, 2]);
  [...list.tBodies[0].rows].forEach((row, k) => clickable(row, () => {
    const width = Math.min(range()[1] - range()[0], (wholeRange()[1] - wholeRange()[0]) / 10);
    setRange(log[k].time - 0.3 * width, log[k].time + 0.7 * width);
  }));
  fill("details", [list]);
}

async function measures() {
  const sources = shownSources();
  const names = [...new Set(sources.flatMap((s) => Object.keys(s.measures ?? {})))];
  if (names.length === 0) return say("This run has no measures.");
  const heads = sources.map((s) => (s.role === "ghost" ? "the run before" : s.name));
  fill("details", [table(["measure", ...heads], names.map((name) => [name, ...sources.map((s) => quantity(s.measures?.[name] ?? null, "", 7))]))]);
}

const load = latest(async () => {
  const follows = view.drawer === "readings" || view.drawer === "spectrum";
  const key = [view.drawer, view.spectrum, view.theme, innerWidth, shownSources().map((s) => s.id), follows && queryOf(solidCurves(), measured())];
  /** @type {Record<string, () => Promise<void>>} */
  const drawers = { readings, spectrum, events: eventLog, measures };
  if (changed(key)) await drawers[view.drawer]?.();
});

export function showDetails() {
  const [from, to] = measured();
  byId("span").textContent = `${quantity(from, "s", 7)} to ${quantity(to, "s", 7)} · Δt ${quantity(to - from, "s")}` + (view.cursors && to > from ? ` · ${quantity(1 / (to - from), "Hz")}` : "");
  byId("details").hidden = view.drawer === "";
  void load();
}
