// Chooses round numbers for an axis.

/** Return the multiples between two values of a step of 1, 2 or 5 times a power of ten, which is close to `spacing`.
 * @param {number} low @param {number} high @param {number} spacing */
export function roundTicks(low, high, spacing) {
  const power = 10 ** Math.floor(Math.log10(spacing));
  const step = power * ([1, 2, 5].find((factor) => 1.4 * factor * power >= spacing) ?? 10);
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, index) => Number(((first + index) * step).toPrecision(15)));
}
