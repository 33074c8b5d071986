const prefixes = ["p", "n", "µ", "m", "", "k", "M", "G", "T"];
const prefixed = ["V", "A", "W", "var", "VA", "s", "J", "Hz", "Ω", "F", "H"];

/**
 * Returns the unit that suits a size, and what to divide by.
 * @param {number} size
 * @param {string} unit
 */
export function scaled(size, unit) {
  const power = size && prefixed.includes(unit) ? Math.max(-4, Math.min(4, Math.floor(Math.log10(Math.abs(size)) / 3))) : 0;
  return { unit: prefixes[power + 4] + unit, divisor: 1000 ** power };
}

/** @type {(value: number, digits: number) => string} */
export function plain(value, digits) {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return (size >= 1e7 || (size > 0 && size < 1e-4) ? rounded.toExponential() : String(rounded)).replace(/^-/, "−");
}

/** @type {(value: number | null, unit: string, digits?: number) => string} */
export function quantity(value, unit, digits = 5) {
  if (value === null) return "–";
  const scale = scaled(value, unit);
  return `${plain(value / scale.divisor, digits)} ${scale.unit}`.trim();
}

/**
 * Writes a number as a netlist would.
 * @param {number} value
 */
export function spice(value) {
  const size = Math.abs(value);
  if (size >= 1e9) return Number(value.toPrecision(12)).toExponential().replace("+", "");
  if (size === 0 || (size >= 0.01 && size < 1e4) || size < 1e-9) return String(Number(value.toPrecision(12)));
  const power = Math.floor(Math.log10(size) / 3);
  return Number((value / 1000 ** power).toPrecision(12)) + ["n", "u", "m", "", "k", "meg"][power + 3];
}

/**
 * Reads such a number well enough to place a slider. The server judges the text.
 * @param {string} text
 */
export function roughly(text) {
  const suffix = /[\d.]\s*(meg|M(?=[A-Zv])|[numkgKG])/.exec(text)?.[1] ?? "";
  /** @type {Record<string, number>} */
  const factors = { n: 1e-9, u: 1e-6, m: 1e-3, k: 1e3, K: 1e3, M: 1e6, meg: 1e6, g: 1e9, G: 1e9 };
  return parseFloat(text) * (factors[suffix] ?? 1);
}
