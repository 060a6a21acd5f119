// Moving a facility: each position is priced as it passes, and the last is made the plan.

import { act, ask, studyPath } from "../server.js";
import { say, state, update } from "../store.js";

/** @typedef {string | Pair} Place A site's id, a town, or a position. */

/** @type {{id: string, place: Place} | null} Where the facility now is. */
let latest = null;
let isAsking = false;

export const movingId = () => latest?.id ?? null;

const prepared = new Set();

/** The first pricing of a study may have to load a solver, so it is done before the user asks. */
export function prepareMoves() {
  if (!prepared.has(state.id)) ask(`${studyPath()}/preview`, {}).catch(() => {});
  prepared.add(state.id);
}

/** Only one request is under way, and the next is for wherever it then is. @param {string} id @param {Place} place */
export async function moveOver(id, place) {
  if (String(latest?.place) !== String(place)) latest = { id, place };
  else return;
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

/** Returns whether one was being moved. */
export function cancelMove() {
  const was = latest;
  latest = null;
  update({ preview: null });
  return was !== null;
}

export async function finishMove() {
  const last = latest;
  if (last) await amend({ move: { [last.id]: last.place } });
  if (latest === last) cancelMove();
}

/** A facility that this opens is then the chosen one. @param {{move?: object, add?: Place[], close?: string[]}} change */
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
