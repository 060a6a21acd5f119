// Moves a facility. Each position is priced as the facility passes it, and the last one becomes the plan.

import { act, ask, studyPath } from "../server.js";
import { say, state, update } from "../store.js";

/** @typedef {string | Pair} Place A site's id, a town, or a position. */

/** @type {{id: string, place: Place} | null} Where the facility now is. */
let latest = null;
let isAsking = false;

export const movingId = () => latest?.id ?? null;

const prepared = new Set();

/** Price the study once before the user moves anything, as the first pricing may have to load a solver. */
export function prepareMoves() {
  if (!prepared.has(state.id)) ask(`${studyPath()}/preview`, {}).catch(() => {});
  prepared.add(state.id);
}

/** Price the plan with a facility at a place. One request runs at a time, and the next is for the latest place.
 * @param {string} id @param {Place} place */
export async function moveOver(id, place) {
  if (String(latest?.place) === String(place)) return;
  latest = { id, place };
  if (isAsking) return;
  isAsking = true;
  for (let asked = null; latest && latest !== asked; ) {
    const start = performance.now();
    asked = latest;
    const preview = await ask(`${studyPath()}/preview`, { move: { [asked.id]: asked.place } }).catch((error) => {
      say(error.message, true);
      return null;
    });
    if (!latest) break;
    update({ preview });
    requestAnimationFrame(() => setTimeout(() => performance.measure("repricing", { start })));
  }
  isAsking = false;
}

/** End a move without changing the plan, and tell whether a facility was being moved. */
export function cancelMove() {
  const was = latest;
  latest = null;
  update({ preview: null });
  return was !== null;
}

/** Make the latest place of the moving facility part of the plan. */
export async function finishMove() {
  const last = latest;
  if (last) await amend({ move: { [last.id]: last.place } });
  if (latest === last) cancelMove();
}

/** Return the tiers that have new facilities. @param {Points} points */
export const newTiers = ({ facilities, movable }) => [
  ...new Set(facilities?.tier?.flatMap((tier, k) => (tier && movable?.includes(facilities.id[k]) ? tier : []))),
];

/** Return the tier that an added facility gets, or null if there are no tiers. @param {Points} points */
export const tierToAdd = (points) =>
  newTiers(points).find((one) => one === state.addedTier) ?? newTiers(points).at(-1) ?? null;

/** Add a facility at a place: a new one of the chosen tier, or the existing one of that name.
 * @param {Place} place @param {Points} points */
export function addAt(place, points) {
  const type = points.facilities?.id.some((id) => id === place && !points.movable?.includes(id))
    ? null
    : tierToAdd(points);
  return amend({ add: [type === null ? place : { place, type }] });
}

/** Change the plan, and select any facility that the change adds.
 * @param {{move?: object, add?: (Place | {place: Place, type: string})[], close?: string[]}} change */
export async function amend(change) {
  const ids = () => state.study?.plan.described?.plans[0].facilities.map((one) => one.id) ?? [];
  const before = ids();
  const done = await act("amend", change, "Allocating the customers");
  if (done)
    update({
      adding: false,
      selected: change.add ? (ids().find((id) => !before.includes(id)) ?? null) : state.selected,
    });
}
