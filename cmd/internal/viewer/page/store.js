// The server's state, the view, and the calls to the server.

/** @type {State} */
export const state = { version: -1, sources: [], notices: [], sweep: false, live: null };

/** @type {View} */
const usual = {
  tab: "", drawer: "readings", theme: "", panels: null, range: null, cursors: null, difference: false, hidden: [], spectrum: "",
  set: null, save: [], around: "", cases: [], x: "", y: "",
};

/** @type {(list: unknown, type: string) => boolean} */
const listOf = (list, type) => Array.isArray(list) && list.every((item) => typeof item === type);

/** Takes from the address only what has the right form. */
function fromAddress() {
  /** @type {Record<string, (value: any) => boolean>} */
  const fits = {
    panels: (v) => Array.isArray(v) && v.every((panel) => listOf(panel, "string")),
    range: (v) => listOf(v, "number") && v[1] > v[0],
    cursors: (v) => listOf(v, "number") && v.length === 2,
    cases: (v) => listOf(v, "number"),
    difference: (v) => v === true,
  };
  for (const key of ["hidden", "set", "save"]) fits[key] = (v) => listOf(v, "string");
  try {
    const given = Object.entries(JSON.parse(decodeURIComponent(location.hash.slice(1))));
    return Object.fromEntries(given.filter(([key, value]) => key in usual && (fits[key] ?? ((v) => typeof v === "string"))(value)));
  } catch {
    return {};
  }
}

/** @type {View} */
export const view = { ...usual, ...fromAddress() };

/** It tells of "change" to the view or the state, and of a "failure". */
export const events = new EventTarget();

let remembering = 0;

/** @param {Partial<View>} change */
export function setView(change) {
  Object.assign(view, change);
  clearTimeout(remembering); // browsers limit how often the address may change
  remembering = setTimeout(() => {
    const changed = Object.entries(view).filter(([key, value]) => JSON.stringify(value) !== JSON.stringify(usual[/** @type {keyof View} */ (key)]));
    history.replaceState(null, "", "#" + encodeURIComponent(JSON.stringify(Object.fromEntries(changed))));
  }, 100);
  events.dispatchEvent(new Event("change"));
}

/**
 * @param {string} path
 * @param {unknown} [body]
 * @returns {Promise<any>}
 */
export async function ask(path, body) {
  const answer = await fetch("api/" + path, body === undefined ? {} : { method: "POST", body: JSON.stringify(body) });
  if (!answer.ok) throw new Error((await answer.text()).trim());
  return answer.json();
}

/** @param {unknown} error */
export function fail(error) {
  const detail = error instanceof TypeError ? "emtsim view no longer answers. Start it again, and open its new address." : String(/** @type {Error} */ (error).message);
  if (detail !== "that result has been replaced") events.dispatchEvent(new CustomEvent("failure", { detail }));
}

/**
 * Returns a function that runs a task, never twice at once, and once more if it was called meanwhile.
 * @param {() => Promise<unknown>} task
 */
export function latest(task) {
  let busy = false;
  let again = false;
  return async () => {
    again = true;
    if (busy) return;
    for (busy = true; again; ) {
      again = false;
      await task().catch(fail);
    }
    busy = false;
  };
}

/**
 * Returns a function that says whether its argument differs from that of the last call.
 * @returns {(key: unknown) => boolean}
 */
export function watcher() {
  let last = "";
  return (key) => last !== (last = JSON.stringify(key));
}
