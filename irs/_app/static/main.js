// The page's entry point. It draws the current screen, polls the server, and handles keys and dropped files.
//
// All that the page shows is in one `state` (store.js). Each screen (screens/) is a function from the study to a
// description of its elements, and `render` brings the document into line with that after every change of the state.

import { button, empty, iconButton, notice, spinner } from "./controls.js";
import { find, h, patch } from "./dom.js";
import { cancelMove } from "./map/moving.js";
import { mapTools } from "./map/tools.js";
import { showOnMap } from "./map/view.js";
import { chosenPlan } from "./screens/answer.js";
import { bar } from "./screens/bar.js";
import { dataScreen } from "./screens/data.js";
import { homeScreen } from "./screens/home.js";
import { planScreen } from "./screens/plan.js";
import { questionsScreen } from "./screens/questions.js";
import { scenariosScreen } from "./screens/scenarios.js";
import { studyScreen } from "./screens/study.js";
import { hasUnsavedText, textScreen } from "./screens/text.js";
import { act, addFiles, createStudy, look } from "./server.js";
import { addressOf, goTo, renderWith, state, update } from "./store.js";
import { capitalised } from "./words.js";

const [WORKING_MS, IDLE_MS] = [200, 1000]; // the pause between polls, with and without a running job

/** @type {Record<string, (study: Study) => Child>} */
const SCREENS = {
  data: dataScreen,
  study: studyScreen,
  text: textScreen,
  plan: planScreen,
  scenarios: scenariosScreen,
  questions: questionsScreen,
};

function render() {
  const { study, id } = state;
  if (study && id && !state.screen) {
    const hasPlan = study.plan.described && !study.plan.is_today;
    state.screen = study.draft.files.length && !hasPlan ? "data" : "plan";
    history.replaceState(null, "", addressOf(id, state.screen));
  }
  const settled = state.pending === 0;
  const scene = study && !state.failure ? sceneOf(study) : null;
  document.title = study ? `${study.name} · IRS` : "IRS";
  document.body.dataset.screen = scene ? state.screen : "home";
  document.body.setAttribute("aria-busy", String(!settled || !!study?.job));
  patch(find("#bar"), bar(scene && study), settled);
  patch(find("#panel"), h("div.screen", { key: `${id}/${state.screen}` }, screen()), settled);
  const isDrawn = scene ? showOnMap(scene, id ?? "") : "";
  patch(find("#tools"), study && scene && mapTools(study, scene, isDrawn), settled);
  patch(find("#toasts"), toasts(), settled);
}

function screen() {
  const back = () => (location.hash = "");
  if (state.failure) return empty("This cannot be opened", capitalised(state.failure), button("All studies", back));
  if (state.id === null && state.home) return homeScreen(state.home);
  if (state.study) return SCREENS[state.screen](state.study);
  return h("div.empty", { role: "status" }, spinner(), h("p", {}, state.id ? "Reading the study" : "Starting"));
}

/** Return what the map should show on the current screen. @param {Study} study @returns {Scene} */
function sceneOf(study) {
  const { described, pinned = [] } = study.plan;
  const answered = chosenPlan(study);
  const editable = state.screen === "plan" && !study.job && !!described;
  return {
    points: study.points,
    plan: answered?.plan ?? (state.screen === "data" ? null : (described?.plans[0] ?? null)),
    preview: state.preview?.plans[0] ?? null,
    zones: (answered?.answer ?? described)?.zones ?? [],
    palette: (answered?.answer ?? described)?.palette ?? [],
    pinned: answered ? [] : pinned,
    selected: state.screen === "plan" ? state.selected : null,
    editable,
  };
}

function toasts() {
  const { toast, busy, offline } = state;
  const ended = "The app has ended, and your study is saved. Run irs app again, and open the address that it prints.";
  return [
    offline && notice("bad", h("p", {}, ended)),
    busy && notice("news", spinner(), h("p", {}, busy)),
    toast &&
      notice(
        toast.bad ? "bad" : "news",
        h("p", {}, capitalised(toast.text)),
        iconButton("close", "Dismiss", () => update({ toast: null })),
      ),
  ];
}

/** Open the study and the screen that the address names after its #. */
function route() {
  const [name, wanted] = location.hash.slice(1).split("/");
  const id = name ? new URLSearchParams(`id=${name.replaceAll("+", "%2B")}`).get("id") : null;
  const fresh = { id, study: null, failure: "", spot: null, selected: null, preview: null, chosen: null, toast: null };
  update({ ...(id === state.id ? {} : fresh), screen: Object.hasOwn(SCREENS, wanted) ? wanted : "", adding: false });
  look();
}

async function keepLooking() {
  if (!document.hidden && !state.pending) await look();
  setTimeout(keepLooking, state.study?.job ? WORKING_MS : IDLE_MS);
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  if (event.key === "Escape") return cancelMove() || update({ adding: false, selected: null });
  const isTyping = /** @type {Element} */ (event.target).matches("input:not([type=checkbox]), textarea");
  const key = event.ctrlKey || event.metaKey ? event.key.toLowerCase() : "";
  if (isTyping || !state.study || !["z", "y"].includes(key)) return;
  event.preventDefault();
  const action = key === "y" || event.shiftKey ? "redo" : "undo";
  if (state.study[action] && !state.study.job) act(action);
}

/** @param {DragEvent} event */
function onDrag(event) {
  if (!event.dataTransfer?.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.toggle("dropping", event.type === "dragover");
  const files = [...event.dataTransfer.files];
  if (event.type !== "drop" || !files.length) return;
  if (!state.study || files.some((one) => /\.irs$/i.test(one.name))) createStudy(files);
  else addFiles(files).then(() => goTo("data"));
}

renderWith(render);
addEventListener("hashchange", route);
addEventListener("focus", look);
addEventListener("keydown", onKey);
addEventListener("beforeunload", (event) => hasUnsavedText() && event.preventDefault());
for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) addEventListener(type, onDrag);
route();
setTimeout(keepLooking, WORKING_MS);
