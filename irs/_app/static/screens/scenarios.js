// Named scenarios: keeping one, going back to one, and setting them side by side.

import { button, empty, field, form, iconButton, remark, section, table } from "../controls.js";
import { h } from "../dom.js";
import { refusal } from "../messages.js";
import { act } from "../server.js";
import { goTo, update } from "../store.js";
import { counted } from "../words.js";
import { answerTo } from "./answer.js";
import { solve } from "./bar.js";
import { progressOf } from "./progress.js";

/** The headings of the figures in the list, by the kind of their card. */
const FIGURES = { cost: "Total cost", facilities: "Facilities", mean_distance: "Mean distance" };

/** The user's ticks, by scenario; true stands for today's network, and null for the current plan.
 * @type {Map<string | boolean | null, boolean>} */
const ticked = new Map();

/** @param {Study} study */
export function scenariosScreen(study) {
  const { plan, scenarios, job } = study;
  if (!plan.described && !scenarios.length) {
    const words = "A scenario is a plan with the study that it came from. Solve first, and then keep it under a name.";
    return (
      refusal(study) ||
      progressOf(study) ||
      empty("No scenarios yet", words, button("Solve", solve, { class: "primary" }))
    );
  }
  const keep = async (/** @type {object} */ typed, /** @type {HTMLFormElement} */ own) =>
    (await act("keep_scenario", typed)) && own.reset();
  return [
    refusal(study),
    h(
      "fieldset",
      { disabled: !!job },
      form(
        keep,
        { class: "row" },
        field(
          "Keep the current plan and study as",
          h("input", {
            name: "name",
            required: true,
            maxlength: 80,
            size: 34,
            placeholder: "Such as: two more in the south",
          }),
        ),
        h("button.primary", { disabled: !plan.described }, "Keep"),
      ),
      section("Scenarios", listing(study)),
    ),
    progressOf(study),
    answerTo("compare", study),
  ];
}

/** @param {Study} study */
function listing({ plan, scenarios, draft }) {
  const current = plan.is_today ? undefined : plan.described?.plans[0];
  const entries = [
    ...(draft.today ? [{ id: true, name: "Today", figures: draft.today, violations: 0, differences: [] }] : []),
    ...scenarios.map((one) => ({ id: one.name, ...one })),
    ...(current
      ? [
          {
            id: null,
            name: "Current plan",
            figures: plan.figures ?? {},
            violations: current.violations.length,
            differences: [],
          },
        ]
      : []),
  ];
  const isTicked = (/** @type {typeof entries[0]} */ { id }) => ticked.get(id) ?? (id !== null || scenarios.length < 2);
  const row = (/** @type {typeof entries[0]} */ entry) => {
    const { id, name, figures, violations, differences } = entry;
    const tick = (/** @type {any} */ event) => {
      ticked.set(id, event.target.checked);
      update();
    };
    const open = async () => (await act("open_scenario", { name })) && goTo("plan");
    return [
      [
        h("label.tick", {}, h("input", { type: "checkbox", checked: isTicked(entry), onchange: tick }), name),
        violations > 0 && h("span.tag.bad", {}, `breaks ${counted(violations, "rule")}`),
        differences.length > 0 &&
          h(
            "details.more",
            {},
            h("summary", {}, "How its study differs"),
            h("pre", {}, differences.join("\n")),
            remark("Lines with + are in this scenario, and lines with - are in the current study."),
          ),
      ],
      ...Object.keys(FIGURES).map((kind) => figures[kind] ?? ""),
      typeof id === "string" && [
        button("Open", open, { class: "small", "aria-label": `Open ${name}` }),
        iconButton("close", `Remove ${name}`, () => act("remove_scenario", { name })),
      ],
    ];
  };
  const plans = entries.filter(isTicked).map((one) => one.id);
  return [
    table({
      title: "Scenarios",
      headings: ["Scenario", ...Object.values(FIGURES), ""],
      rows: entries.map(row),
      words: [0],
    }),
    remark(
      "Each scenario shows its figures as they were kept. A comparison prices all plans by the current study, and sets each against the first.",
    ),
    button(
      plans.length < 2 ? "Tick two or more to compare" : `Compare these ${plans.length}`,
      () => act("compare", { plans }),
      {
        disabled: plans.length < 2 || !!draft.error,
      },
    ),
  ];
}
