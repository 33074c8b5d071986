import { colour, drawAxes, extent, series } from "./axes.js";
import { curvesOf, dashOf, differing, mainSource, panels, queryOf, range, setPanels, shownSources, without } from "./curves.js";
import { byId, fill, make, save } from "./dom.js";
import { steer } from "./steer.js";
import { ask, latest, state, view, watcher } from "./store.js";

/** @type {{curves: Curve[], data: Thinned[]}[]} */
let loaded = [];
const layoutChanged = watcher();
const frameChanged = watcher();
const windowChanged = watcher();
const canvases = () => [...byId("panels").querySelectorAll("canvas")];

/** @type {(name: string, to: number) => void} */
function move(name, to) {
  const all = without(name);
  if (to < 0) all.unshift([name]);
  else (all[to] ??= []).push(name);
  setPanels(all);
}

/** @type {(name: string, k: number, panel: number) => HTMLElement} */
function chip(name, k, panel) {
  const button = make("button", { id: "chip " + name, className: "chip", draggable: true, title: "Drag, or press ↑ or ↓, for another panel. A click gives it one of its own." }, name);
  button.style.color = `var(--c${k % 8})`;
  button.onclick = () => setPanels(without(name).toSpliced(panel + 1, 0, [name]));
  button.ondragstart = (event) => event.dataTransfer?.setData("text/plain", name);
  button.onkeydown = (event) => {
    if (event.key === "ArrowUp" || event.key === "ArrowDown") move(name, panel + (event.key === "ArrowUp" ? -1 : 1));
  };
  return button;
}

/** @type {(names: string[], k: number, all: string[][]) => HTMLElement} */
function panel(names, k, all) {
  /** @type {(sign: string, title: string, to: number | null) => HTMLElement} */
  const mover = (sign, title, to) => make("button", {
    title, ariaLabel: title, disabled: to !== null && !all[to],
    onclick: () => setPanels(to === null ? all.toSpliced(k, 1) : all.with(k, all[to]).with(to, names)),
  }, sign);
  const canvas = make("canvas", { id: "panel" + k, tabIndex: 0, role: "img", ariaLabel: "Waveforms of " + names.join(", ") });
  steer(canvas);
  const moves = make("span", { className: "moves" }, mover("↑", "Move the panel up", k - 1), mover("↓", "Move the panel down", k + 1), mover("×", "Close the panel", null));
  const legend = make("div", { className: "legend" }, ...names.map((name, n) => chip(name, n, k)), differing() ? make("small", {}, "less " + shownSources()[0].name) : "", moves);
  return make("div", {
    className: "panel",
    ondragover: (event) => event.preventDefault(),
    ondrop: (event) => {
      const name = event.dataTransfer?.getData("text/plain") ?? "";
      event.preventDefault();
      if (all.flat().includes(name)) move(name, k);
    },
  }, legend, canvas);
}

/** @type {(axes: ReturnType<typeof drawAxes>, curve: Curve, data: Thinned) => void} */
function drawCurve({ pen, x, y }, curve, { t, least, most }) {
  Object.assign(pen, { strokeStyle: series(curve.colour), globalAlpha: curve.source.role === "ghost" ? 0.3 : 1, lineWidth: 1.3, lineJoin: "bevel" });
  pen.setLineDash(curve.dash);
  pen.beginPath();
  /** @type {number | null} */
  let last = null;
  for (const [k, time] of t.entries()) {
    const [lo, hi] = [least[k], most[k]];
    if (lo === null || hi === null) {
      last = null;
      continue;
    }
    /** @type {number[]} */
    const ends = last !== null && last > (lo + hi) / 2 ? [hi, lo] : [lo, hi];
    if (last === null) pen.moveTo(x(time), y(ends[0]));
    for (const v of ends) pen.lineTo(x(time), y(v));
    last = ends[1];
  }
  pen.stroke();
}

/** @type {(canvas: HTMLCanvasElement, k: number, all: unknown[]) => void} */
function draw(canvas, k, all) {
  const { curves, data } = loaded[k] ?? { curves: [], data: [] };
  const unit = curves.every((c) => c.unit === curves[0].unit) ? (curves[0]?.unit ?? "") : "";
  const axes = drawAxes(canvas, range(), extent(data.flatMap((d) => [...d.least, ...d.most])), k === all.length - 1 ? "s" : null, unit);
  const { pen, x, top, bottom } = axes;
  pen.strokeStyle = colour("faint");
  pen.setLineDash([2, 4]);
  for (const at of new Set(mainSource()?.events.map((event) => Math.round(x(event.time))))) pen.stroke(new Path2D(`M${at + 0.5} ${top}V${bottom}`));
  curves.forEach((curve, n) => drawCurve(axes, curve, data[n]));
  Object.assign(pen, { globalAlpha: 1, fillStyle: colour("ink") });
  view.cursors?.forEach((time, n) => {
    pen.fillRect(Math.round(x(time)), top, 1, bottom);
    if (k === 0) pen.fillText("AB"[n], x(time) + 4, top + 9);
  });
}

const load = latest(async () => {
  const pixels = Math.round(byId("panels").clientWidth * devicePixelRatio);
  const wanted = panels().map(curvesOf);
  const queries = wanted.map((curves) => ({ ...queryOf(curves, range()), pixels }));
  if (!windowChanged(queries)) return;
  const answers = await Promise.all(queries.map((query) => ask("windows", query)));
  loaded = wanted.map((curves, k) => ({ curves, data: answers[k] }));
  canvases().forEach(draw);
  byId("panels").dataset.drawn = String(mainSource()?.id);
});

export function showPanels() {
  const all = state.sources.length > 0 ? panels() : [];
  if (layoutChanged([all, differing() && shownSources()[0].name, state.sources.length > 0])) {
    frameChanged(null);
    const advice = state.sources.length > 0 ? "Tick a signal on the left to plot it." : "There is no result yet.";
    fill("panels", all.length > 0 ? all.map(panel) : [make("p", {}, advice)]);
  }
  const sizes = canvases().map((canvas) => [canvas.clientWidth, canvas.clientHeight]);
  if (frameChanged([all, sizes, range(), view.cursors, colour("ink")])) canvases().forEach(draw); // at once, with the samples at hand
  void load();
}

export function saveFigure() {
  const [ratio, line] = [devicePixelRatio, 22];
  const all = canvases();
  const sources = shownSources();
  const figure = make("canvas", { width: all[0]?.width ?? 1, height: all.reduce((sum, c) => sum + c.height + line * ratio, (1.5 + sources.length) * line * ratio) });
  const pen = /** @type {CanvasRenderingContext2D} */ (figure.getContext("2d"));
  pen.fillStyle = colour("paper");
  pen.fillRect(0, 0, figure.width, figure.height);
  pen.scale(ratio, ratio);
  Object.assign(pen, { font: "13px system-ui, sans-serif", fillStyle: colour("ink") });
  let y = line;
  pen.fillText(mainSource()?.title ?? "", 66, y);
  all.forEach((canvas, k) => {
    let x = 66;
    y += line;
    panels()[k].forEach((name, n) => {
      pen.fillStyle = series(n);
      pen.fillText(name, x, y - 2);
      x += pen.measureText(name).width + 14;
    });
    pen.drawImage(canvas, 0, y, canvas.clientWidth, canvas.clientHeight);
    y += canvas.clientHeight;
  });
  Object.assign(pen, { fillStyle: colour("faint"), strokeStyle: colour("ink") });
  for (const source of sources) {
    y += line;
    pen.globalAlpha = source.role === "ghost" ? 0.4 : 1;
    pen.setLineDash(dashOf(source));
    pen.stroke(new Path2D(`M66 ${y - 9}h28`));
    pen.fillText((differing() && source === sources[0] ? "less " : "") + source.name, 102, y - 5);
  }
  save(figure.toDataURL(), "emtsim.png");
}
