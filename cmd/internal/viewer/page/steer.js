// The pointer and the keys on a panel.
import { left, right } from "./axes.js";
import { range, setRange } from "./curves.js";
import { setView, view } from "./store.js";

/** @type {(factor: number, about: number) => void} */
function zoom(factor, about) {
  const [from, to] = range();
  setRange(about + (from - about) * factor, about + (to - about) * factor);
}

export function toggleCursors() {
  const [from, to] = range();
  setView({ cursors: view.cursors ? null : [0.4, 0.6].map((share) => from + share * (to - from)) });
}

/** @param {KeyboardEvent} event */
export function steerByKey(event) {
  const [from, to] = range();
  const [width, way] = [to - from, event.key === "ArrowLeft" ? -1 : 1];
  /** @type {(k: number, way: number) => void} */
  const nudge = (k, way) => setView({ cursors: view.cursors?.with(k, view.cursors[k] + (way * width) / 100) ?? null });
  const pan = () => setRange(from + (way * width) / 10, to + (way * width) / 10);
  const closer = () => zoom(0.5, from + width / 2);
  /** @type {Record<string, () => void>} */
  const acts = {
    "ArrowLeft": pan, "ArrowRight": pan, "+": closer, "=": closer, "-": () => zoom(2, from + width / 2),
    "0": () => setView({ range: null }), "c": toggleCursors,
    "[": () => nudge(0, -1), "]": () => nudge(0, 1), ",": () => nudge(1, -1), ".": () => nudge(1, 1),
  };
  if (event.key in acts) {
    event.preventDefault();
    acts[event.key]();
  }
}

/** @param {HTMLCanvasElement} canvas */
export function steer(canvas) {
  const perPixel = () => (range()[1] - range()[0]) / (canvas.clientWidth - left - right);
  /** @param {MouseEvent} event */
  const timeAt = (event) => range()[0] + (event.clientX - canvas.getBoundingClientRect().left - left) * perPixel();
  /** @param {MouseEvent} event */
  const cursorAt = (event) => view.cursors?.findIndex((time) => Math.abs(time - timeAt(event)) < 7 * perPixel()) ?? -1;
  /** @param {MouseEvent} event */
  const hover = (event) => (canvas.style.cursor = cursorAt(event) >= 0 ? "ew-resize" : "");
  canvas.onpointermove = hover;
  canvas.ondblclick = () => setView({ range: null });
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoom(Math.exp(Math.max(-100, Math.min(100, event.deltaY * (event.deltaMode ? 30 : 1))) / 300), timeAt(event));
  }, { passive: false });
  canvas.onpointerdown = (down) => {
    const [start, cursor, before] = [timeAt(down), cursorAt(down), view.cursors];
    canvas.setPointerCapture(down.pointerId);
    canvas.onpointermove = (event) => {
      const time = timeAt(event);
      if (down.shiftKey) setView({ cursors: [start, time] });
      else if (cursor >= 0) setView({ cursors: view.cursors?.with(cursor, time) ?? null });
      else setRange(range()[0] + start - time, range()[1] + start - time);
    };
    canvas.onlostpointercapture = (event) => {
      canvas.onpointermove = hover;
      if (!down.shiftKey) return;
      const end = timeAt(event);
      setView({ cursors: before });
      if (Math.abs(end - start) > 4 * perPixel()) setRange(Math.min(start, end), Math.max(start, end));
    };
  };
}
