// The data screen: the study's tables, and adding one.

import { button, choice, empty, field, filePicker, folded, form, notice, switcher } from "../controls.js";
import { tableLabels } from "../declared.js";
import { h } from "../dom.js";
import { blockAt, edit } from "../edits.js";
import { guesses, isAsking, isAt, refusal, showTable, told } from "../messages.js";
import { addFiles } from "../server.js";
import { goTo, state, update } from "../store.js";
import { baseName } from "../words.js";
import { readingOf } from "./reading.js";

const OF_CUSTOMERS = ["customers", "history"];
const JOIN = "join";

/** @param {Study} study */
export function dataScreen(study) {
  const { statements, error, doubts, warnings } = study.draft;
  if (!statements) return refusal(study);
  const files = study.draft.files.filter((one) => blockAt(statements, one)?.file !== "towns");
  const shown = files.find((one) => isAt(one, state.spot)) ?? files.find((one) => isAt(one, error)) ?? files[0];
  state.spot = shown ?? null;
  const tab = (/** @type {Reading} */ one) => {
    const isInDoubt = [...doubts, ...warnings].some((message) => isAt(one, message));
    const look = isAt(one, error) && !isAsking(study) ? "bad" : isInDoubt ? "doubt" : "";
    const title = tableLabels()[statements[one.statement].name] ?? statements[one.statement].name;
    const own = one.join === null ? title : `Joined: ${one.sheet ?? baseName(blockAt(statements, one)?.file ?? "")}`;
    return [own, look && h(`span.dot.${look}`, { role: "img", "aria-label": look === "bad" ? "refused" : "in doubt" })];
  };
  return h(
    "fieldset",
    { disabled: !!study.job },
    h(
      "div",
      {},
      study.files
        .filter((one) => !one.used && !one.superseded && !passedOver.has(`${state.id}/${one.path}`))
        .map((one) => unused(one.path)),
    ),
    files.length > 0 &&
      switcher(
        "Tables",
        files.map((one) => [tab(one), one === shown, () => update({ spot: one })]),
      ),
    refusal(study),
    guesses(study),
    h(
      "div",
      {},
      warnings.filter((one) => one.statement === null || isAt(one, shown)).map((one) => told(one, "doubt", study)),
    ),
    shown
      ? readingOf(shown, study)
      : empty("No table is read from a file", "This study's tables are written in its text.", [
          button("Show the text", () => goTo("text")),
        ]),
    adding(study),
    h(
      "div.next",
      {},
      button("Next: state the study", () => goTo("study"), { class: error ? "" : "primary" }),
    ),
  );
}

/** @type {Set<string>} Files that the user has said are not for now. */
const passedOver = new Set();

/** @returns {[string, string][]} */
const kinds = () => [
  ["", "Choose…"],
  ...Object.entries({ ...tableLabels(), facilities: "Today's facilities", [JOIN]: "More columns for the customers" }),
];

/** Ask what a file holds that no table reads yet. @param {string} file */
function unused(file) {
  const passOver = () => {
    passedOver.add(`${state.id}/${file}`);
    update();
  };
  return notice(
    "news",
    form(
      ({ kind }) => addTable(kind, file),
      { class: "row", key: file },
      field(`${baseName(file)} is not used yet. What does it hold?`, choice("kind", kinds(), { required: true })),
      h("button", {}, "Use it"),
      button("Not now", passOver, { class: "quiet" }),
    ),
  );
}

/** @param {Study} study */
function adding({ files }) {
  const paths = /** @type {[string, string][]} */ (files.map(({ path }) => [path, path.replace(/^data\//, "")]));
  return folded(
    "Add a table",
    "Today's facilities, sites, a rate card, suppliers…",
    h("div.row", {}, filePicker("Choose a file", addFiles, { "data-control": "add" }), "or drop one on this page."),
    paths.length > 0 &&
      form(
        ({ kind, file }) => addTable(kind, file),
        { class: "row" },
        field("Or read once more, as for another sheet", choice("file", paths)),
        field("As", choice("kind", kinds(), { required: true })),
        h("button", {}, "Add"),
      ),
  );
}

/** Read a table from a file. It replaces the study's table of that kind, but facilities and joins are added.
 * @param {string} kind @param {string} file */
async function addTable(kind, file) {
  /** @type {Spot} */
  let spot = { statement: null, join: null };
  const done = await edit((statements) => {
    const names = [JOIN, ...OF_CUSTOMERS].includes(kind) ? OF_CUSTOMERS : [kind];
    const index = kind === "facilities" ? -1 : statements.findIndex((one) => names.includes(one.name));
    const joins = statements[index]?.joins;
    if (kind === JOIN && !joins) throw new Error("only customers that are read from a file can have columns joined");
    spot = { statement: index < 0 ? statements.length : index, join: kind === JOIN ? (joins?.length ?? 0) : null };
    const own = { name: kind, file };
    const statement = kind === JOIN ? { ...statements[index], joins: [...(joins ?? []), own] } : own;
    return index < 0 ? { added: [statement] } : { replaced: { [index]: statement } };
  });
  if (done) showTable(spot);
}
