import { plot, units } from "./curves.js";
import { byId, clickable, field, fill, make } from "./dom.js";
import { run } from "./parameters.js";
import { ask, fail, latest, setView, state, view, watcher } from "./store.js";

const changed = watcher();

/** @param {SignalName} signal */
function choose({ name, unit }) {
  if (!units().has(name)) {
    setView({ save: [...view.save, name] });
    void run();
  }
  plot(name, unit);
  setView({ tab: "waves" });
}

/** @param {DOMStringMap} data */
async function list({ part = "", bus = "" }) {
  /** @type {SignalName[]} */
  const signals = await ask("part?" + new URLSearchParams({ part, bus }));
  const centre = bus ? make("button", { onclick: () => setView({ around: bus }) }, "Centre") : "";
  const rows = signals.slice(0, 1000).map((s) => make("button", { className: "row", title: s.name, onclick: () => choose(s) }, make("span", {}, s.name), make("small", {}, s.unit)));
  byId("part").hidden = false;
  fill("part", [make("h2", {}, part || bus, centre), ...rows]);
  rows[0]?.focus();
}

export const showDiagram = latest(async () => {
  if (state.live?.running || !changed([view.around, state.version])) return;
  field("around").value = view.around;
  const text = await ask("diagram?" + new URLSearchParams({ around: view.around }));
  const drawing = new DOMParser().parseFromString(text, "image/svg+xml").documentElement;
  for (const element of drawing.querySelectorAll("[data-part], [data-bus]")) {
    const vertex = /** @type {SVGElement} */ (element);
    vertex.role = "button";
    clickable(vertex, () => void list(vertex.dataset).catch(fail));
  }
  fill("drawing", [drawing]);
});
