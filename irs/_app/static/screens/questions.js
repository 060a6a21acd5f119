// The questions screen: the forms that start a sweep, outages or a roadmap, and their answers.

import { button, choice, empty, field, form, remark, switcher } from "../controls.js";
import { declaredSettings, labelOf } from "../declared.js";
import { h } from "../dom.js";
import { valueOf } from "../edits.js";
import { refusal } from "../messages.js";
import { unambiguous } from "../numbers.js";
import { act } from "../server.js";
import { goTo, say, state, update } from "../store.js";
import { answerTo } from "./answer.js";
import { solve } from "./bar.js";
import { progressOf } from "./progress.js";

const OF_A_TYPE = ["facilities", "capacity", "fixed_cost", "min_load", "handling_cost", "opening_cost"];
const MOST_CASES = 1000;

/** @type {Record<string, [string, (study: Study) => Child]>} */
const QUESTIONS = {
  sweep: ["What if?", sweep],
  outages: ["What if one is lost?", outages],
  roadmap: ["What do we do first?", roadmap],
};

/** @param {Study} study */
export function questionsScreen(study) {
  const kind = state.question;
  const take = (/** @type {number} */ row) =>
    button("Make this run the plan", async () => (await act("take_case", { case: row })) && goTo("plan"), {
      class: "primary",
      disabled: !!study.job,
    });
  return [
    switcher(
      "Questions",
      Object.entries(QUESTIONS).map(([question, [label]]) => [label, question === kind, () => update({ question })]),
    ),
    refusal(study) || h("fieldset", { key: `ask ${kind}`, disabled: !!study.job }, QUESTIONS[kind][1](study)),
    h("div", { key: "progress" }, progressOf(study)),
    answerTo(kind, study, kind === "sweep" ? take : undefined),
  ];
}

/** @param {Study} study */
function sweep({ points: { movable = [] } }) {
  const ofTheStudy = declaredSettings()
    .filter((one) => one.sweepable)
    .map((one) => one.name);
  const settings = [...(movable.length ? OF_A_TYPE : []), ...ofTheStudy, "service"];
  /** @type {Record<string, string>} */
  const labels = { facilities: "Number of new facilities", service: "Service target, as 0.8" };
  const number = (/** @type {string} */ label, /** @type {string} */ name, /** @type {number} */ initial) =>
    field(label, h("input", { name, initial, required: true, inputmode: "decimal", size: 7 }));
  return [
    remark("A sweep solves the study once for each value of a setting."),
    form(
      runSweep,
      { class: "row" },
      field(
        "Vary",
        choice(
          "setting",
          settings.map((name) => [name, labels[name] ?? labelOf(name)]),
        ),
      ),
      movable.length > 1 &&
        field(
          "Of the type",
          choice(
            "type",
            movable.map((name) => [name, name]),
          ),
        ),
      number("From", "from", 1),
      number("To", "to", 8),
      number("Step", "step", 1),
      number("Seconds each", "seconds", 2),
      h("button.primary", {}, "Run the sweep"),
    ),
  ];
}

/** @param {Record<string, string>} typed */
async function runSweep({ setting, type, ...typed }) {
  for (const [name, text] of Object.entries(typed)) {
    const meant = await unambiguous(text);
    if (meant === null) return;
    typed[name] = meant;
  }
  const [from, to, step, seconds] = ["from", "to", "step", "seconds"].map((name) => Number(valueOf(typed[name])));
  const count = Math.floor((to - from) / step + 1e-9) + 1;
  if (!(step > 0 && count >= 1 && count <= MOST_CASES && seconds > 0)) {
    return say(
      `Give numbers with a decimal point, rising from the first to the last in up to ${MOST_CASES} steps.`,
      true,
    );
  }
  const values = Array.from({ length: count }, (_, k) => Number((from + k * step).toPrecision(12)));
  act("sweep", { setting, type: OF_A_TYPE.includes(setting) ? type : undefined, values, seconds });
}

const withoutPlan = () =>
  empty("No plan yet", "This question is about a plan, so solve first.", button("Solve", solve, { class: "primary" }));

/** @param {Study} study */
function outages({ plan }) {
  if (!plan.described) return withoutPlan();
  return [
    remark("Each facility is lost in turn, with nothing moved or bought. The others serve as much as they can."),
    button("Run the outages", () => act("outages"), { class: "primary" }),
  ];
}

/** @param {Study} study */
function roadmap({ plan, draft, scenarios }) {
  if (!plan.described || plan.is_today) return withoutPlan();
  const starts = /** @type {[string, string][]} */ ([
    ...(draft.today ? [["", "Today's network"]] : []),
    ...scenarios.map(({ name }) => [name, name]),
  ]);
  if (!starts.length) {
    const words = "A roadmap leads to the current plan, from today's network or from a scenario.";
    return empty("Where would it start?", words, [
      button("State today's network", () => goTo("study")),
      button("Keep a scenario", () => goTo("scenarios")),
    ]);
  }
  return [
    remark("The openings and closings that lead to the current plan, one a step, in the order that costs least."),
    form(
      ({ start }) => act("roadmap", { start: start || true }),
      { class: "row" },
      field("Start from", choice("start", starts)),
      h("button.primary", {}, "Run the roadmap"),
    ),
  ];
}
