import { plain, scaled } from "./format.js";

/** @param {string} name */
export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue("--" + name);

/** @param {number} k */
export const series = (k) => colour("c" + (k % 8));

/** @type {(lo: number, hi: number, most: number) => number[]} */
function ticks(lo, hi, most) {
  const rough = (hi - lo) / most;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * ([1, 2, 5].find((k) => k * decade >= rough) ?? 10);
  const first = Math.ceil(lo / step - 1e-9);
  return Array.from({ length: Math.floor(hi / step + 1e-9) - first + 1 }, (_, k) => (first + k) * step);
}

/**
 * Returns the range of some values, with a margin.
 * @param {(number | null)[]} values
 */
export function extent(values) {
  let [lo, hi] = [Infinity, -Infinity];
  for (const v of values) if (v !== null) [lo, hi] = [Math.min(lo, v), Math.max(hi, v)];
  if (lo > hi) return [0, 1];
  const margin = Math.max(0.06 * (hi - lo), 1e-7 * Math.abs(hi)) || 1;
  return [lo - margin, hi + margin];
}

export const left = 66;
export const right = 16;

/**
 * Clears a canvas, draws its grid, and clips to it. The x axis has labels unless its unit is null.
 * @param {HTMLCanvasElement} canvas
 * @param {number[]} xRange
 * @param {number[]} yRange
 * @param {string | null} xUnit
 * @param {string} yUnit
 */
export function drawAxes(canvas, [x0, x1], [y0, y1], xUnit, yUnit) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  const [top, bottom] = [5, height - (xUnit === null ? 5 : 24)];
  /** @param {number} v */
  const x = (v) => left + ((v - x0) / (x1 - x0)) * (width - left - right);
  /** @param {number} v */
  const y = (v) => bottom - ((v - y0) / (y1 - y0)) * (bottom - top);
  const xScale = scaled(Math.max(-x0, x1), xUnit ?? "");
  const yScale = scaled(Math.max(-y0, y1), yUnit);
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: "11px system-ui, sans-serif", fillStyle: colour("faint"), strokeStyle: colour("rule"), textBaseline: "middle", textAlign: "center" });
  for (const v of ticks(x0, x1, Math.max(width / 100, 2))) {
    pen.strokeRect(Math.round(x(v)) + 0.5, top, 0, bottom - top);
    const text = `${plain(v / xScale.divisor, 12)} ${xScale.unit}`.trim();
    if (xUnit !== null) pen.fillText(text, Math.min(x(v), width - pen.measureText(text).width / 2 - 2), bottom + 13);
  }
  pen.textAlign = "right";
  for (const v of ticks(y0, y1, Math.max((bottom - top) / 24, 2.5))) {
    pen.strokeRect(left, Math.round(y(v)) + 0.5, width - left - right, 0);
    pen.fillText(plain(v / yScale.divisor, 10), left - 6, y(v), left - 22);
  }
  pen.strokeRect(left + 0.5, top + 0.5, width - left - right, Math.round(bottom - top));
  pen.save();
  pen.textAlign = "center";
  pen.rotate(-Math.PI / 2);
  pen.fillText(yScale.unit, -(top + bottom) / 2, 10);
  pen.restore();
  pen.beginPath();
  pen.rect(left, top, width - left - right + 1, bottom - top + 1);
  pen.clip();
  pen.textAlign = "left";
  return { pen, x, y, top, bottom };
}
