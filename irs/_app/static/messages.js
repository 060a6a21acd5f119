// Refusals and warnings, each with the way to the control that settles it.

import { button, filePicker, notice, remark } from "./controls.js";
import { h } from "./dom.js";
import { blockAt, editBlock, editRows, setSetting, settingIn, withSettings } from "./edits.js";
import { addFiles } from "./server.js";
import { goTo, say, state, update } from "./store.js";
import { READ_OPTIONS, capitalised, counted, wordsFor } from "./words.js";

const TO_BE_CHOSEN = ["HEADER", "EPSG:N", "CODE", "NAME"]; // what a hint says where only the user knows the value
const ADDING_UP = ["ignore", "accept"]; // the options that hold a value on each line
const FOLDER = /^data[-\d]*[\\/]/gm;
const IN_THE_FORM =
  /\b(max_distance|max_changes|total_facilities|transport_cost|unserved_cost|closing_cost|opening_cost|fixed_cost|handling_cost|min_load|min_population|demand_factor|circuity|round_distances|years|at_sea|outside_zones|missing_pairs|time_limit|capacit(?=y|ies)|(?<=facility )holds|count\b|service)/g;

/** @param {Message} message @param {"bad" | "doubt"} kind @param {Study} study */
export function told(message, kind, study) {
  const parts = message.parts.map((part) => (typeof part === "string" ? part : remedy(part, message, study)));
  if (typeof parts[0] === "string") parts[0] = withoutFolder(parts[0]);
  const ways = waysTo(message, study);
  return notice(kind, h("p", {}, parts), ways.length > 0 && h("div.row", {}, ways));
}

/** Say whether only open questions keep the study from being solved. @param {Study} study */
export const isAsking = (study) => study.draft.error?.kind !== undefined;

/** Show what keeps the study from being solved: an error, and all of its open questions. @param {Study} study */
export function refusal(study) {
  const { error, doubts, statements } = study.draft;
  if (!error) return null;
  const questions = doubts.map((one) => told(one, "doubt", study));
  if (!isAsking(study)) return [told(error, "bad", study), !settingIn(statements ?? [], "guess") && questions];
  return h(
    "section.doubts",
    { "aria-label": "Open questions" },
    h("h2", {}, `${counted(doubts.length, "question")} before this can be solved`),
    remark(
      "Your data can be read in more than one way, and the plan could differ.",
      study.plan.is_waiting && " Your last plan is kept, and is shown again once this is settled.",
    ),
    questions,
    button("Go on with the guesses", () => setSetting("guess", true)),
  );
}

/** List the questions that a guess has settled. Each can still be answered. @param {Study} study */
export function guesses(study) {
  const { error, doubts } = study.draft;
  if (error || !doubts.length) return null;
  return h(
    "section.doubts",
    { "aria-label": "Guesses" },
    h("h2", {}, `This rests on ${counted(doubts.length, "guess", "guesses")}`),
    h(
      "div.guessed",
      {},
      doubts.map((one) => told(one, "doubt", study)),
    ),
    button("Stop guessing", () => setSetting("guess", undefined), { class: "small", disabled: !!study.job }),
  );
}

/** A sentence of the solver's, with the way to each setting that it names.
 * @param {string} text @param {"bad" | "doubt" | "news"} kind @param {Child[]} more */
export function withSettingsNamed(text, kind, ...more) {
  const ways = [...settingsIn(text), ...more];
  return notice(kind, h("p", {}, withoutFolder(text)), ways.length > 0 && h("div.row", {}, ways));
}

/** A file's name keeps its first letter. @param {string} text */
const withoutFolder = (text) => (text.search(FOLDER) === 0 ? text : capitalised(text)).replace(FOLDER, "");

/** @param {string} text */
function settingsIn(text) {
  const named = new Set([...text.replace(/"[^"]*"/g, "").matchAll(IN_THE_FORM)].map(([name]) => name));
  return [...named]
    .map((name) => name.replace(/^(capacit|holds)$/, "capacity"))
    .map((name) => button(`Go to ${wordsFor(name).toLowerCase()}`, () => goTo("study", name), { class: "small" }));
}

/** @param {Message} message @param {Study} study */
function waysTo(message, { draft }) {
  const block = blockAt(draft.statements ?? [], message);
  const text = message.parts.filter((part) => typeof part === "string").join(" ");
  if (text.startsWith("no such file")) return [filePicker("Choose that file", addFiles, { class: "small" })];
  if (text.includes("--existing")) return [button("Add a table", () => goTo("data", "add"), { class: "small" })];
  if (block?.file !== undefined && block.file !== "towns") {
    const isShown = state.screen === "data" && isAt(message, state.spot);
    return isShown ? [] : [button("Show the table", () => showTable(message), { class: "small" })];
  }
  const ways = settingsIn(block?.value === undefined ? text : `${block.name} ${text}`);
  if (message.line && state.screen !== "text") {
    ways.push(button(`Show line ${message.line}`, () => goTo("text", "text"), { class: "small" }));
  }
  return ways;
}

/** @param {Spot} one @param {Spot | null} other */
export const isAt = (one, other) => one.statement === other?.statement && one.join === other.join;

/** @param {Spot} spot @param {string} [control] */
export function showTable({ statement, join }, control) {
  update({ spot: { statement, join } });
  goTo("data", control);
}

/** A change that a hint names, as a button that makes it. @param {Remedy} change @param {Spot} spot @param {Study} study */
function remedy({ settings = {}, where, country, join, place }, spot, study) {
  const made = (/** @type {string} */ label, /** @type {() => unknown} */ action) =>
    button(label, action, { class: "remedy", disabled: !!study.job });
  if (country === "CODE") return made("the country", () => goTo("study", "country"));
  if (country) return made(`Country: ${country}`, () => setSetting("country", country));
  if (place?.place === "PLACE") return made("a place of your own", () => goTo("study", "places"));
  if (place) return made(place.place, () => settlePlace(place, study));
  if (where) {
    const label = `Only rows where ${where.header} is${where.equal ? "" : " not"} ${where.values.join(" or ")}`;
    return made(label, () => editBlock(spot, (block) => ({ ...block, where: [...(block.where ?? []), where] })));
  }
  if (join) {
    const joining = (/** @type {Statement} */ block) => ({
      ...block,
      joins: [...(block.joins ?? []), { name: "join", file: block.file, settings: join }],
    });
    return made(`Join the sheet ${join.sheet}`, () => editBlock(spot, joining));
  }
  const [names, values] = [Object.keys(settings), Object.values(settings)];
  if (values.some((one) => TO_BE_CHOSEN.includes(String(one)))) {
    const control = names[0] in READ_OPTIONS ? names[0] : "columns";
    return made(names.map(wordsFor).join(" and "), () => showTable(spot, control));
  }
  return made(names.map((name) => inWords(name, settings[name])).join(", "), () =>
    editBlock(spot, (block) => withSettings(block, { ...settings, ...addedUp(block, settings) })),
  );
}

/** Return the new values of the options that add up, each after those that the block has.
 * @param {Statement} block @param {Record<string, Value>} settings */
function addedUp({ settings: earlier = {} }, settings) {
  const lines = (/** @type {string} */ name) => new Set(`${earlier[name]}\n${settings[name]}`.split("\n"));
  const names = ADDING_UP.filter((name) => earlier[name] && name in settings);
  return Object.fromEntries(names.map((name) => [name, [...lines(name)].join("\n")]));
}

/** Put a row into the table places, in the stead of any for the same text.
 * @param {{text: string, place: string}} row @param {Study} study */
function settlePlace(row, { draft }) {
  const index = (draft.statements ?? []).findIndex((one) => one.name === "places");
  if (index >= 0 && !draft.statements?.[index].rows) {
    return say(`Add the row "${row.text}", "${row.place}" to your own table of places.`, true);
  }
  return editRows("places", index, (rows) => [...rows.filter((one) => String(one.text) !== row.text), row]);
}

/** @param {string} name @param {Value} value */
function inWords(name, value) {
  const [label, values] = READ_OPTIONS[name] ?? [wordsFor(name)];
  if (name === "accept") return "It is right as read";
  if (name === "ignore") return `Leave out ${String(value).split("\n").at(-1)}`;
  if (value === null) return `${label}: none`;
  const isConstant = typeof value === "number" && !(name in READ_OPTIONS);
  return `${label}: ${values?.[String(value)]?.toLowerCase() ?? value}${isConstant ? " each" : ""}`;
}
