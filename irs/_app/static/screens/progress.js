// The progress of a running job, or the reason why the last job found nothing.

import { chart } from "../chart.js";
import { button, remark, spinner } from "../controls.js";
import { h } from "../dom.js";
import { findingNotice } from "../messages.js";
import { act } from "../server.js";
import { amount } from "../words.js";

/** @type {Record<string, string>} */
const DOING = {
  solve: "Solving",
  amend: "Optimising the rest",
  sweep: "Solving for each value",
  outages: "Losing each facility in turn",
  roadmap: "Ordering the changes",
  compare: "Comparing",
};

/** @param {Study} study */
export function progressOf({ job, notice, notice_settings: settings }) {
  const dismiss = button("Dismiss", () => act("dismiss"), { class: "small quiet" });
  if (!job) return notice ? findingNotice({ text: notice, settings }, "bad", dismiss) : null;
  const cases = job.cases ? `${job.cases[0]} of ${job.cases[1]} done · ` : "";
  return h(
    "div.progress",
    {},
    h(
      "div.row",
      {},
      spinner(),
      h("b", { role: "status" }, job.stopping ? "Stopping" : DOING[job.kind]),
      h("span", {}, `${cases}${job.seconds.toFixed(0)} s`),
    ),
    job.cases
      ? remark("Stop at any time: the finished runs are kept.")
      : ["solve", "amend"].includes(job.kind) && search(job),
  );
}

/** Show a search's best plan so far and its gap, with a chart of both over time. @param {Job} job */
function search({ progress, seconds }) {
  const planned = progress.filter((one) => one.cost !== null);
  const last = planned.at(-1);
  if (!last) return remark("Looking for a first plan.");
  const byDistance = last.greatest_distance !== null;
  const shown = planned.filter((one) => (one.greatest_distance !== null) === byDistance);
  const costs = shown.map((one) => /** @type {Pair} */ ([one.seconds, one.greatest_distance ?? one.cost]));
  const isClose = (/** @type {typeof last} */ one) => one.gap !== null && one.gap < 0.25;
  const bounds = shown.filter(isClose).map((one) => /** @type {Pair} */ ([one.seconds, one.lower_bound]));
  const gap = last.gap !== null && last.gap < 0.9999 ? `${(Math.ceil(last.gap * 1e4) / 100).toFixed(2)}%` : null;
  const best = byDistance
    ? `Greatest distance ${amount(last.greatest_distance ?? 0)}`
    : `Cost ${amount(last.cost ?? 0)}`;
  const end = Math.max(last.seconds, 1e-3);
  return [
    h("p", {}, best, gap ? ` · gap ${gap}` : " · no gap is proved yet"),
    seconds > 1 &&
      chart(
        "The best cost over time, with its lower bound as a dashed line",
        [costs, bounds],
        [
          [0, "0 s"],
          [end, `${end.toFixed(0)} s`],
        ],
        330,
      ),
    remark("Stop at any time: the best plan is kept."),
  ];
}
