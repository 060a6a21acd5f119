// The plan screen: what the plan on the map costs and does, also while a facility is being moved.

import { button, empty, facts, folded, icon, notice, remark, section, table } from "../controls.js";
import { h } from "../dom.js";
import { coloursOf } from "../map/colours.js";
import { guesses, refusal, withSettingsNamed } from "../messages.js";
import { act } from "../server.js";
import { goTo, state, update } from "../store.js";
import { capitalised, counted } from "../words.js";
import { solve } from "./bar.js";
import { progressOf } from "./progress.js";

const [MOST_FACILITIES, MOST_VIOLATIONS] = [300, 4];

/** @param {Study} study */
export function planScreen(study) {
  const { described, misfit, is_today, repriced } = study.plan;
  const head = [
    refusal(study),
    guesses(study),
    progressOf(study),
    misfit &&
      !study.job &&
      notice("doubt", h("p", {}, `The last plan is set aside, as ${misfit}. Solve again, or undo.`)),
  ];
  if (study.draft.error) return head;
  if (!described) {
    const actions = [button("Solve", solve, { class: "primary" }), button("State the study", () => goTo("study"))];
    return [
      head,
      !study.job && empty("No plan yet", "Solve, and the plan appears on the map as it improves.", actions),
    ];
  }
  const [plan, moved] = [described.plans[0], state.preview];
  const lead = moved?.lead ?? (is_today ? ["This is today's network."] : described.lead);
  const isQuiet = !moved && !study.job;
  const doubts = described.warnings.filter((one) => !/^[\w ]+ breaks [\d,]+ rules?: |^Warning: data/.test(one));
  const ofData = study.draft.warnings.filter((one) => one.statement !== null).length;
  return [
    head,
    h("p.lead", { "aria-live": study.job ? null : "polite" }, lead[0]),
    cardsOf((moved?.plans[0] ?? plan).cards, moved ? plan.cards : []),
    moved && facts(moved.facts.filter(([topic]) => topic === "Service")),
    violations(moved?.plans[0] ?? plan, !!is_today && !moved, isQuiet && !!study.undo && !is_today),
    isQuiet &&
      is_today &&
      next("Solve to see what a better network saves, or drag a facility.", "Find a better network"),
    isQuiet && repriced && next("The study has changed. This is the last plan, priced again.", "Solve again"),
    h(
      "div",
      { class: moved ? "dimmed" : null },
      !is_today && !study.job && facts(described.facts.filter(([topic]) => topic !== "Guessed")),
      h(
        "div",
        {},
        !is_today && !study.job && doubts.map((one) => withSettingsNamed(one.replace(/^Warning: /, ""), "doubt")),
      ),
      ofData > 0 &&
        notice(
          "doubt",
          h(
            "p",
            {},
            `Your data has ${counted(ofData, "warning")}. `,
            button("Show", () => goTo("data"), { class: "link" }),
          ),
        ),
      section("Facilities", facilities(plan, described.palette, study.plan.pinned ?? [])),
      !is_today && described.tables.map((one) => folded(`${one.title} against today`, "", table(one))),
      plan.notes.length > 0 &&
        folded(
          "How it was worked out",
          "",
          plan.notes.map((one) => remark(one)),
        ),
    ),
  ];
}

/** Suggest a solve, with a button that starts it. @param {string} words @param {string} label */
const next = (words, label) =>
  notice("news", h("p", {}, words), h("div.row", {}, button(label, solve, { class: "small primary" })));

/** Show the main figures, each with its earlier value if that differs. @param {Card[]} cards @param {Card[]} before */
function cardsOf(cards, before) {
  const card = (/** @type {Card} */ [label, value, detail]) => {
    const was = before.find(([other]) => other === label)?.[1] ?? value;
    return h(
      "div.card",
      { key: label },
      h("span", {}, label),
      h("b", {}, value),
      h("small", {}, was === value ? detail : `was ${was}`),
    );
  };
  return h("div.cards", {}, cards.map(card));
}

/** @param {Plan} plan @param {boolean} isToday @param {boolean} canUndo */
function violations({ violations: all }, isToday, canUndo) {
  if (!all.length) return null;
  const more = all.length > MOST_VIOLATIONS ? `\nAnd ${all.length - MOST_VIOLATIONS} more.` : "";
  const lead = `${isToday ? "Today's network" : "This"} breaks ${counted(all.length, "rule")}${isToday ? "" : ", so it is no valid plan"}`;
  const text = `${lead}:${all
    .slice(0, isToday ? 1 : MOST_VIOLATIONS)
    .map((one) => `\n${capitalised(one)}.`)
    .join("")}${isToday ? "" : more}`;
  const undo = canUndo ? [button("Undo", () => act("undo"), { class: "small" })] : [];
  return isToday ? notice("doubt", h("p", {}, text)) : withSettingsNamed(text, "bad", ...undo);
}

/** @param {Plan} plan @param {string[]} palette @param {string[]} pinned */
function facilities(plan, palette, pinned) {
  const [colours, { headings, rows }] = [coloursOf(plan, palette), plan.table];
  const columns = ["Customers", "Load", "Utilisation"].map((one) => headings.indexOf(one)).filter((k) => k >= 0);
  const listed = plan.facilities
    .slice(0, MOST_FACILITIES)
    .map(({ id, name, existing }, k) => [
      [
        h("span.swatch", { class: existing ? null : "new", style: `background: ${colours[k]}` }),
        name,
        pinned.includes(id) && h("span", { role: "img", "aria-label": "pinned" }, icon("pin")),
      ],
      ...columns.map((column) => rows[k][column]),
    ]);
  const grid = {
    title: "Facilities",
    headings: ["Facility", ...columns.map((k) => headings[k])],
    rows: listed,
    words: [0],
  };
  return [
    table(grid, (k) => [plan.facilities[k].id === state.selected, () => select(plan.facilities[k].id)]),
    rows.length > MOST_FACILITIES &&
      remark(`The first ${MOST_FACILITIES} of ${rows.length.toLocaleString("en")}; the workbook has all.`),
  ];
}

/** @param {string} id */
function select(id) {
  update({ selected: id, adding: false });
  goTo("plan", "facility");
}
