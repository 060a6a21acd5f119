// The plan screen: what the plan on the map costs and does, also while a facility is being moved.

import { button, empty, facts, folded, icon, notice, remark, section, table } from "../controls.js";
import { h } from "../dom.js";
import { coloursOf } from "../map/colours.js";
import { tierShape } from "../map/tools.js";
import { findingNotice, guesses, refusal, told } from "../messages.js";
import { act } from "../server.js";
import { goTo, state, update } from "../store.js";
import { capitalised, counted } from "../words.js";
import { solve } from "./bar.js";
import { progressOf } from "./progress.js";

const SHOWN_ABOVE = ["guess", "broken_rules"]; // the kinds of fact that have notices of their own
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
      notice("doubt", h("p", {}, `The last plan no longer fits the study: ${misfit}. Solve again, or undo.`)),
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
  // Broken rules have their own notice here, and warnings about the input come with the draft.
  const warnings = described.findings.filter(({ kind }) => kind !== "broken_rules" && kind !== "input");
  const ofStudy = study.draft.warnings.filter((one) => one.statement === null);
  const ofData = study.draft.warnings.filter((one) => one.statement !== null).length;
  return [
    head,
    h("p.lead", { "aria-live": study.job ? null : "polite" }, lead[0]),
    cardsOf((moved?.plans[0] ?? plan).cards, moved ? plan.cards : []),
    moved && facts(moved.facts.filter((_, k) => moved.fact_kinds[k] === "service")),
    violations(moved?.plans[0] ?? plan, !!is_today && !moved, isQuiet && !!study.undo && !is_today),
    isQuiet &&
      is_today &&
      next("Solve to see what a better network saves, or drag a facility.", "Find a better network"),
    isQuiet && repriced && next("The study has changed. This is the last plan, priced again.", "Solve again"),
    h(
      "div",
      { class: moved ? "dimmed" : null },
      !is_today &&
        !study.job &&
        facts(described.facts.filter((_, k) => !SHOWN_ABOVE.includes(described.fact_kinds[k]))),
      h(
        "div",
        {},
        !is_today &&
          !study.job && [
            ofStudy.map((one) => told(one, "doubt", study)),
            warnings.map((one) => findingNotice(one, "doubt")),
          ],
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
      plan.tables.map((one) => folded(one.title, "", table(one))),
      described.tables.map((one) =>
        one.kind
          ? folded(one.title, "", [table(one), one.remark && remark(one.remark)])
          : !is_today && folded(`${one.title} against today`, "", table(one)),
      ),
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

/** List the first few rules that the plan breaks. @param {Plan} plan @param {boolean} isToday @param {boolean} canUndo */
function violations({ violations: all, broken_settings: settings }, isToday, canUndo) {
  if (!all.length) return null;
  const rules = counted(all.length, "rule");
  const sentences = all.slice(0, MOST_VIOLATIONS).map((one) => `${capitalised(one)}.`);
  if (isToday) return notice("doubt", h("p", {}, `Today's network breaks ${rules}:\n${sentences[0]}`));
  if (all.length > MOST_VIOLATIONS) sentences.push(`And ${all.length - MOST_VIOLATIONS} more.`);
  const text = [`This breaks ${rules}, so it is no valid plan:`, ...sentences].join("\n");
  const undo = canUndo ? [button("Undo", () => act("undo"), { class: "small" })] : [];
  return findingNotice({ text, settings }, "bad", ...undo);
}

/** @param {Plan} plan @param {string[]} palette @param {string[]} pinned */
function facilities(plan, palette, pinned) {
  const [colours, { headings, keys, rows }] = [coloursOf(plan, palette), plan.table];
  const columns = ["customers", "load", "utilisation"].map((key) => keys.indexOf(key)).filter((k) => k >= 0);
  const stage = (/** @type {Facility} */ { tier }) => plan.tiers.findIndex(({ name }) => name === tier);
  const shown = plan.facilities
    .map((one, k) => ({ ...one, k }))
    .sort((a, b) => stage(a) - stage(b))
    .slice(0, MOST_FACILITIES);
  const listed = shown.map(({ id, name, existing, tier, k }) => [
    [
      tier === null
        ? h("span.swatch", { class: existing ? null : "new", style: `background: ${colours[k]}` })
        : tierShape(plan, tier, colours[k]),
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
    table(grid, (k) => [shown[k].id === state.selected, () => select(shown[k].id)]),
    rows.length > MOST_FACILITIES &&
      remark(`The first ${MOST_FACILITIES} of ${rows.length.toLocaleString("en")}; the workbook has all.`),
  ];
}

/** @param {string} id */
function select(id) {
  update({ selected: id, adding: false });
  goTo("plan", "facility");
}
