import { differing, mainSource, measured, queryOf, shownSources, solidCurves } from "./curves.js";
import { showDetails } from "./details.js";
import { showDiagram } from "./diagram.js";
import { byId, field, fill, make, save } from "./dom.js";
import { saveFigure, showPanels } from "./panels.js";
import { overrides, run, showParameters } from "./parameters.js";
import { showSignals } from "./signals.js";
import { steerByKey, toggleCursors } from "./steer.js";
import { ask, events, fail, setView, state, view, watcher } from "./store.js";
import { showSweep } from "./sweep.js";

const noticesChanged = watcher();
const darkness = matchMedia("(prefers-color-scheme: dark)");
let failure = "";

const isDark = () => (view.theme ? view.theme === "dark" : darkness.matches);

/** @returns {Record<string, boolean>} */
const tabs = () => ({ waves: true, diagram: state.live !== null, sweep: state.sweep });

const tab = () => (tabs()[view.tab] ? view.tab : state.sweep && state.sources.length === 0 ? "sweep" : "waves");

/** @param {string} key */
const buttons = (key) => /** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll(`[data-${key}]`));

function showNotices() {
  const partial = state.sources.filter((s) => s.partial && s.role === "file").map((s) => ({ level: "warning", text: `${s.name} is a partial result: ${s.partial}` }));
  /** @type {Notice[]} */
  const all = [...(failure ? [{ level: "error", text: failure }] : []), ...state.notices, ...partial];
  if (!noticesChanged(all)) return;
  /** @param {Notice} n */
  const line = (n) => make("p", { className: n.level }, n.text, n.line && n.level !== "note" ? make("code", {}, n.line) : "");
  const notes = all.filter((n) => n.level === "note").map(line);
  fill("notices", [...all.filter((n) => n.level !== "note").map(line), ...(notes.length > 1 ? [make("details", {}, make("summary", {}, `${notes.length} notes`), ...notes)] : notes)]);
}

function show() {
  const { live } = state;
  document.documentElement.dataset.theme = isDark() ? "dark" : "light";
  byId("title").textContent = mainSource()?.title || (live?.name ?? mainSource()?.name ?? "");
  document.title = `${live?.name ?? mainSource()?.name ?? "sweep"} · emtsim`;
  for (const button of buttons("tab")) {
    const name = button.dataset.tab ?? "";
    Object.assign(button, { hidden: !tabs()[name], ariaPressed: String(name === tab()) });
    byId(name).hidden = name !== tab();
  }
  for (const button of buttons("drawer")) button.ariaPressed = String(button.dataset.drawer === view.drawer);
  byId("cursors").ariaPressed = String(view.cursors !== null);
  Object.assign(byId("difference"), { ariaPressed: String(differing()), disabled: shownSources().length < 2 });
  for (const id of ["figure", "data"]) field(id).disabled = solidCurves().length === 0;
  byId("left").hidden = tab() !== "waves";
  byId("right").hidden = !live;
  byId("stop").hidden = !live?.running;
  Object.assign(byId("progress"), { hidden: !live?.running, value: live?.progress ?? 0 });
  if (live) showParameters(live);
  showNotices();
  showSignals();
  if (tab() === "diagram") void showDiagram();
  else if (tab() === "sweep") void showSweep();
  else {
    showDetails();
    showPanels();
  }
}

function connect() {
  /** @type {Record<string, () => unknown>} */
  const clicks = {
    whole: () => setView({ range: null }),
    cursors: toggleCursors,
    difference: () => setView({ difference: !view.difference }),
    theme: () => setView({ theme: isDark() ? "light" : "dark" }),
    figure: saveFigure,
    data: () => save("api/data.csv?" + new URLSearchParams({ query: JSON.stringify(queryOf(solidCurves(), measured())) }), "emtsim.csv"),
    stop: () => ask("stop", true).catch(fail),
    copy: () => navigator.clipboard.writeText(state.live?.command ?? "").catch(fail),
    fit: () => (byId("fit").ariaPressed = String(byId("drawing").classList.toggle("fit"))),
    reset: () => {
      setView({ set: [], save: [] });
      return run();
    },
  };
  for (const [id, act] of Object.entries(clicks)) byId(id).onclick = act;
  for (const button of buttons("tab")) button.onclick = () => setView({ tab: button.dataset.tab });
  for (const button of buttons("drawer")) button.onclick = () => setView({ drawer: view.drawer === button.dataset.drawer ? "" : button.dataset.drawer });
  for (const id of ["around", "x", "y"]) byId(id).onchange = () => setView({ [id]: field(id).value.trim() });
  byId("search").oninput = showSignals;
  document.onkeydown = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || /** @type {Element} */ (event.target).matches("input:not([type=checkbox]), select")) return;
    if (event.key === "/") {
      event.preventDefault();
      byId("search").focus();
    } else if (tab() === "waves") steerByKey(event);
  };
  events.addEventListener("change", () => {
    if (state.version >= 0) failure = "";
    show();
  });
  events.addEventListener("failure", (event) => {
    failure = /** @type {CustomEvent<string>} */ (event).detail;
    showNotices();
  });
  darkness.onchange = show;
  new ResizeObserver(show).observe(byId("panels"));
  window.onresize = show;
}

/** Asks the server for what the address holds and it lacks. */
function restore() {
  if (state.live && JSON.stringify([overrides(), view.save]) !== JSON.stringify([state.live.set, state.live.save])) void run();
  if (state.sweep) ask("cases", view.cases).catch(fail);
}

connect();
try {
  for (;;) {
    const first = state.version < 0;
    Object.assign(state, await ask("state?after=" + state.version));
    if (first) restore();
    show();
  }
} catch (error) {
  state.version = -1;
  fail(error);
}
