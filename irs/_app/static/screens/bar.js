// The bar at the top of the page, with the links to the screens, undo and redo, the downloads, and Solve.

import { button, icon, iconButton, spinner } from "../controls.js";
import { find, h } from "../dom.js";
import { isAsking } from "../messages.js";
import { act, download } from "../server.js";
import { addressOf, goTo, state } from "../store.js";

const TABS = { data: "Data", study: "Study", plan: "Plan", scenarios: "Scenarios", questions: "Questions" };
const LOGO = new URL("../icon.svg", import.meta.url).href;

/** Say what the user must do before the study can be solved. @param {Study} study */
const obstacle = (study) => (isAsking(study) ? "First answer the questions" : "First settle what is marked in red");

export function solve() {
  goTo("plan");
  return act("solve", {}, "Starting the solver");
}

/** @param {Study | null} study */
export function bar(study) {
  const home = h("a.logo", { href: "#", title: "All studies" }, h("img", { src: LOGO, alt: "" }), "IRS");
  if (!study) return home;
  const { job, undo, redo, draft } = study;
  return [
    home,
    h("h1", { title: `Saved in ${study.folder}` }, study.name),
    h(
      "nav",
      { "aria-label": "Screens" },
      Object.entries(TABS).map(([screen, label]) => {
        const isShown = screen === (state.screen === "text" ? "study" : state.screen);
        return h("a", { href: addressOf(state.id ?? "", screen), "aria-current": isShown ? "page" : null }, label);
      }),
    ),
    h(
      "div.actions",
      {},
      iconButton("undo", `Undo ${undo ?? ""}`.trim(), () => act("undo"), { disabled: !undo || !!job }),
      iconButton("redo", `Redo ${redo ?? ""}`.trim(), () => act("redo"), { disabled: !redo || !!job }),
      button(["Download", icon("down")], () => {}, { popovertarget: "downloads" }),
      downloads(study),
      job
        ? button([spinner(), job.stopping ? "Stop now" : "Stop"], () => act("stop"), { class: "primary solve" })
        : button("Solve", solve, {
            class: "primary solve",
            disabled: !!draft.error,
            title: draft.error ? obstacle(study) : null,
          }),
    ),
  ];
}

/** @param {Study} study */
function downloads(study) {
  const { plan, draft } = study;
  /** @param {string} label @param {string} detail @param {string} what @param {string} extension @param {unknown} can */
  const item = (label, detail, what, extension, can) =>
    button(
      [h("b", {}, label), h("small", {}, detail)],
      () => {
        find("#downloads").hidePopover();
        download(what, extension);
      },
      { disabled: !can },
    );
  const has = plan.described && !plan.is_today;
  const lack = draft.error ? obstacle(study) : "Solve first";
  return h(
    "div.menu",
    { id: "downloads", popover: "auto" },
    item("Report", has ? "One page to send, which needs no network" : lack, "plan", "html", has),
    state.home?.pdf && item("Report for paper", has ? "PDF" : lack, "plan", "pdf", has),
    item("Workbook", has ? "Every facility and customer, for Excel" : lack, "plan", "xlsx", has),
    item(
      "Study with its data",
      draft.error ? lack : "Unzip it, and run: irs solve study.irs",
      "study",
      "zip",
      !draft.error,
    ),
  );
}
