// Serves the page of a plan with periods or scenarios: its charts, the choice of a case, and the small maps for paper.

import { find, number, percent } from "./format.js";
import { showChart } from "./panels.js";

/** @import { NamedSeries } from "./panels.js" */

/** Return the plans of the cases, which the page holds compressed. @param {Timeline} timeline @returns {Promise<Plan[]>} */
export function unpackedPlans({ packed_plans }) {
  const text = atob(packed_plans);
  const bytes = new Uint8Array(text.length).map((_, k) => text.charCodeAt(k));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

/** Draw the charts about the whole plan. @param {Report} report @param {Timeline} timeline */
export function drawTimeline({ units }, { charts }) {
  charts.forEach(({ title, kind, labels, series }, index) => {
    const write = (/** @type {number} */ value) => (kind === "share" ? percent(value) : number(units, kind, value));
    const tops = labels.map(() => 0);
    /** @type {NamedSeries[]} */
    const drawn = series.map(({ name, values, colour, shape }) => ({
      name,
      colour,
      shape,
      hasDots: true,
      points: values.map((value, x) => (value === null ? null : [x, shape === "bars" ? (tops[x] += value) : value])),
    }));
    // Each bar starts at the axis, so the tallest is drawn first, and those in front leave only its own part showing.
    const bars = drawn.filter(({ shape }) => shape === "bars").reverse();
    showChart(`timeline-${index}`, {
      label: title,
      series: [...bars, ...drawn.filter(({ shape }) => shape !== "bars")],
      x: { including: [-0.5, labels.length - 0.5], ticks: labels.map((text, x) => [x, text]) },
      y: { including: kind === "share" ? [0, 1] : [0], isShare: kind === "share" },
      readings: labels.map((text, x) => ({
        x,
        title: text,
        lines: series.flatMap(({ name, values }) => (values[x] === null ? [] : `${name}: ${write(values[x])}`)),
      })),
    });
  });
}

/** The form in which the reader chooses a period and a scenario. Cases are numbered period by period. */
export class CaseSwitch {
  /** @type {HTMLFormElement} */
  #form = find("#case-switch");
  #shown = 0;

  /** @param {number} cases @param {number} scenarios @param {(chosen: number) => void} onChoice */
  constructor(cases, scenarios, onChoice) {
    this.scenarios = scenarios;
    const valueOf = (/** @type {string} */ name) => Number(this.#control(name)?.value ?? 0);
    this.#form.addEventListener("change", () => onChoice(valueOf("period") * scenarios + valueOf("scenario")));
    for (const button of this.#form.querySelectorAll("button")) {
      button.addEventListener("click", () => {
        const next = this.#shown + Number(button.dataset.step) * scenarios;
        if (next >= 0 && next < cases) onChoice(next);
      });
    }
  }

  /** Set the controls to a case. @param {number} shown */
  show(shown) {
    this.#shown = shown;
    const chosen = { period: Math.floor(shown / this.scenarios), scenario: shown % this.scenarios };
    for (const [name, value] of Object.entries(chosen)) {
      const control = this.#control(name);
      if (control) control.value = `${value}`;
    }
  }

  /** @param {string} name */
  #control(name) {
    return /** @type {RadioNodeList | HTMLSelectElement | null} */ (this.#form.elements.namedItem(name));
  }
}
