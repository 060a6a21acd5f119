// Keeps a facility's colour from one plan to the next, though a search numbers them afresh and a move renames one.

const MOST_MATCHED = 200;

/** @type {WeakMap<Plan, string[]>} */
const known = new WeakMap();
/** @type {{position: Pair | null, tier: string | null, colour: string}[]} */
let last = [];

/** Return the colour of each of a plan's facilities. @param {Plan} plan @param {string[]} palette */
export function coloursOf(plan, palette) {
  const earlier = known.get(plan);
  if (earlier) return earlier;
  const { facilities } = plan;
  const canMatch =
    last.length && [facilities, last].every((all) => all.length <= MOST_MATCHED && all.every((one) => one.position));
  const colours = canMatch ? inherited(facilities, palette) : facilities.map((one) => one.colour);
  last = facilities.map(({ position, tier }, k) => ({ position, tier, colour: colours[k] }));
  known.set(plan, colours);
  return colours;
}

/** Give each facility the colour of the nearest of its tier in the plan before, or else the colour that is used farthest away.
 * @param {Facility[]} facilities @param {string[]} palette */
function inherited(facilities, palette) {
  const apart = (/** @type {any} */ one, /** @type {any} */ other) =>
    Math.hypot(one.position[0] - other.position[0], one.position[1] - other.position[1]);
  const pairs = facilities.flatMap((one, k) => last.map((other, was) => ({ k, was, length: apart(one, other) })));
  const [colours, taken] = [facilities.map(() => ""), new Set()];
  for (const { k, was } of pairs.sort((a, b) => a.length - b.length)) {
    if (colours[k] || taken.has(was) || facilities[k].tier !== last[was].tier) continue;
    colours[k] = last[was].colour;
    taken.add(was);
  }
  facilities.forEach((one, k) => {
    const room = (/** @type {string} */ colour) =>
      Math.min(...facilities.filter((_, at) => colours[at] === colour).map((other) => apart(one, other)));
    colours[k] ||= palette.reduce((best, colour) => (room(colour) > room(best) ? colour : best));
  });
  return colours;
}
