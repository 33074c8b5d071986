import { colour, drawAxes, extent, series } from "./axes.js";
import { byId, clickable, field, fill, make, table } from "./dom.js";
import { plain } from "./format.js";
import { ask, fail, latest, setView, state, view, watcher } from "./store.js";

const mostRows = 1000;
const changed = watcher();
/** @type {SweepTable | undefined} */
let sweep;
let order = { column: 0, sign: 1 };

/** @type {(number: number, event: MouseEvent | KeyboardEvent) => void} */
function open(number, event) {
  const adds = event.shiftKey || event.ctrlKey || event.metaKey;
  const others = view.cases.filter((n) => n !== number);
  const cases = !adds ? [number] : others.length < view.cases.length ? others : [...others, number];
  ask("cases", cases).then(() => setView({ cases, tab: adds ? "sweep" : "waves" }), fail);
}

/** @param {SweepTable} sweep */
function showTable({ columns, rows }) {
  const { column, sign } = order;
  const sorted = rows.toSorted((a, b) => sign * (Number((a[column] ?? -Infinity) > (b[column] ?? -Infinity)) - Number((a[column] ?? -Infinity) < (b[column] ?? -Infinity)))).slice(0, mostRows);
  const heads = columns.map((name, k) => make("button", {
    id: "sort" + k,
    onclick: () => {
      order = { column: k, sign: k === column ? -sign : 1 };
      void showSweep();
    },
  }, name + (k === column ? (sign > 0 ? " ↑" : " ↓") : "")));
  const list = table(heads, sorted.map((row) => row.map((v) => (typeof v === "number" ? plain(v, 6) : (v ?? "–")))), [columns.length - 2, columns.length - 1]);
  [...list.tBodies[0].rows].forEach((row, k) => {
    const number = Number(sorted[k][0]);
    Object.assign(row, { id: "case" + number, className: view.cases.includes(number) ? "chosen" : "" });
    clickable(row, (event) => open(number, event));
  });
  fill("cases", [list]);
}

/** @param {SweepTable} sweep */
function showScatter({ columns, rows }) {
  const canvas = /** @type {HTMLCanvasElement} */ (byId("scatter"));
  const [i, j] = ["x", "y"].map((axis) => columns.indexOf(field(axis).value));
  const points = rows.filter((row) => typeof row[i] === "number" && typeof row[j] === "number").map((row) => [row[i], row[j], row[0]].map(Number));
  const { pen, x, y } = drawAxes(canvas, extent(points.map((p) => p[0])), extent(points.map((p) => p[1])), "", columns[j] + " ");
  for (const [u, v, number] of points) {
    pen.fillStyle = view.cases.includes(number) ? colour("c1") : series(0);
    pen.beginPath();
    pen.arc(x(u), y(v), points.length > 500 ? 2 : 4, 0, 2 * Math.PI);
    pen.fill();
  }
  canvas.onclick = (event) => {
    /** @param {number[]} p */
    const distance = (p) => Math.hypot(x(p[0]) - event.offsetX, y(p[1]) - event.offsetY);
    const nearest = points.toSorted((a, b) => distance(a) - distance(b)).at(0);
    if (nearest && distance(nearest) < 12) open(nearest[2], event);
  };
}

export const showSweep = latest(async () => {
  if (!state.sweep) return;
  sweep ??= /** @type {SweepTable} */ (await ask("sweep"));
  const { columns, rows, parameters, total } = sweep;
  const numeric = columns.filter((_, k) => rows.some((row) => typeof row[k] === "number"));
  for (const [axis, chosen, usual] of [["x", view.x, columns[1]], ["y", view.y, columns[parameters + 1]]]) {
    fill(axis, numeric.map((name) => make("option", {}, name)));
    field(axis).value = [chosen, usual].find((name) => numeric.includes(name)) ?? "case";
  }
  const limit = total > mostRows ? `; the plot has the first ${rows.length}, and the table ${mostRows} of those` : "";
  byId("count").textContent = `${total} cases${limit}. A row or a point opens its waveforms, and Shift adds them.`;
  if (changed([order, view.cases])) showTable(sweep);
  showScatter(sweep);
});
