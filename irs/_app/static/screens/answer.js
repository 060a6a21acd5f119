// The answer to a question, or a comparison: its tables, and the choice of the plan that the map shows.

import { chart } from "../chart.js";
import { button, facts, notice, remark, section, switcher, table } from "../controls.js";
import { h } from "../dom.js";
import { findingNotice } from "../messages.js";
import { ask, download, studyPath } from "../server.js";
import { say, state, update } from "../store.js";

/** Return the answer on the screen with its chosen plan, or null while that plan is still being fetched.
 * @param {Study} study */
export function chosenPlan(study) {
  const kind = { scenarios: "compare", questions: state.question }[state.screen] ?? "";
  const answer = study.answers[kind];
  if (!answer?.plans.length) return null;
  if (state.chosen?.key !== answer.key) choose(kind, answer, answer.first);
  return state.chosen?.plan ? { answer, plan: state.chosen.plan } : null;
}

/** Fetch one of an answer's plans for the map. @param {string} kind @param {Answer} answer @param {number} index */
async function choose(kind, { key }, index) {
  const chosen = { key, index, plan: state.chosen?.key === key ? state.chosen.plan : null };
  update({ chosen });
  chosen.plan = await ask(`${studyPath()}/answers/${kind}/${index}`).catch((error) => say(error.message, true));
  update();
}

/** Show the answer of this kind. `action` makes a button for the chosen row.
 * @param {string} kind @param {Study} study @param {(row: number) => Child} [action] */
export function answerTo(kind, study, action) {
  const answer = study.answers[kind];
  if (study.job?.kind === kind) return null;
  if (study.outdated.includes(kind)) {
    const words = "The study or the plan has changed since this was worked out. Run it again.";
    return h("div.outdated", {}, notice("doubt", h("p", {}, words)));
  }
  if (!answer) return null;
  const { plans, tables } = answer;
  const shown = state.chosen?.key === answer.key ? state.chosen.index : -1;
  const main = tables.find((one) => one.plans);
  const choosing = (/** @type {number} */ row) => {
    const plan = main?.plans?.[row] ?? null;
    return plan === null
      ? null
      : /** @type {[boolean, () => unknown]} */ ([plan === shown, () => choose(kind, answer, plan)]);
  };
  const formats = [["report", "html"], ...(state.home?.pdf ? [["PDF", "pdf"]] : []), ["workbook", "xlsx"]];
  return h(
    "div.answer",
    { key: kind },
    h("p.lead", {}, answer.lead[0]),
    answer.lead.slice(1).map((one) => h("p", {}, one)),
    ["sweep", "roadmap"].includes(kind) && curve(plans, shown),
    main
      ? [table(main, choosing), remark(main.remark, " Choose a row to see it on the map.")]
      : switcher(
          "On the map",
          plans.map((one, k) => [one.name, k === shown, () => choose(kind, answer, k)]),
        ),
    h(
      "div.row",
      { key: "actions" },
      shown >= 0 && action?.(main?.plans?.indexOf(shown) ?? -1),
      formats.map(([label, extension]) => button(`Download the ${label}`, () => download(kind, extension))),
    ),
    h(
      "div",
      { key: "warnings" },
      answer.findings.map((one) => findingNotice(one, "doubt")),
    ),
    tables.filter((one) => one !== main).map((one) => section(one.title, table(one))),
    kind === "roadmap" && facts(answer.facts),
  );
}

/** Chart the plans' total costs, with a dot at the one that is shown. @param {Plan[]} plans @param {number} shown */
function curve(plans, shown) {
  const costs = plans.map((one, k) => /** @type {Pair} */ ([k, one.cost.total]));
  const ends = plans.length > 1 ? [0, plans.length - 1] : [];
  return chart(
    "The total cost of each plan",
    [costs],
    ends.map((k) => [k, plans[k].name]),
    640,
    costs[shown],
  );
}
