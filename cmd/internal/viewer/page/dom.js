// Text reaches the page only through these, and so never as markup.

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {NoInfer<Partial<HTMLElementTagNameMap[K]>>} properties
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[K]}
 */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {string} id */
export const field = (id) => /** @type {HTMLInputElement} */ (byId(id));

/**
 * Replaces an element's content, and gives the focus back to whatever has the same id.
 * @param {string} id
 * @param {(Node | string)[]} children
 */
export function fill(id, children) {
  const focused = document.activeElement?.id;
  byId(id).replaceChildren(...children);
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

/**
 * Makes an element act on a click, Enter or the space bar.
 * @param {HTMLElement | SVGElement} element
 * @param {(event: MouseEvent | KeyboardEvent) => void} act
 */
export function clickable(element, act) {
  element.tabIndex = 0;
  element.onclick = act;
  element.onkeydown = (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    act(event);
  };
}

/**
 * @param {(Node | string)[]} heads
 * @param {(Node | string)[][]} rows
 * @param {number[]} words the columns that are set flush left
 */
export function table(heads, rows, words = [0]) {
  /** @type {(tag: "th" | "td", cells: (Node | string)[]) => HTMLTableRowElement} */
  const row = (tag, cells) => make("tr", {}, ...cells.map((cell, k) => make(tag, { className: words.includes(k) ? "words" : "" }, cell)));
  return make("table", {}, make("thead", {}, row("th", heads)), make("tbody", {}, ...rows.map((cells) => row("td", cells))));
}

/** @type {(href: string, download: string) => void} */
export const save = (href, download) => make("a", { href, download }).click();
