// The study as a form: the common settings first, and then the rest in folded sections.

import { button, field, fields, folded, remark, section, select, switcher } from "../controls.js";
import { declaredColumn, declaredField, declaredSetting, declaredSettings } from "../declared.js";
import { declaredTable, declaredTables, hasGrid, labelOf } from "../declared.js";
import { h } from "../dom.js";
import { asTable, edit, editBlock, editRows, putting, recordsOf } from "../edits.js";
import { setSetting, setSolverOption, settingIn, valueOf, withSettings } from "../edits.js";
import { isAsking, refusal, showTable, told } from "../messages.js";
import { numberInput } from "../numbers.js";
import { goTo, state } from "../store.js";
import { baseName, counted } from "../words.js";
import { solve } from "./bar.js";
import { rowsOf } from "./rows.js";

/** The settings that have a place of their own in the form. Every other one is under "More costs and rules". */
const COMMON = ["transport_cost", "max_distance", "currency", "period"];
const LIMITS_ON_CHANGE = ["total_facilities", "max_changes"];
const UNITS = ["country", "unit", "weight_unit"];
const PLACED = [...COMMON, ...LIMITS_ON_CHANGE, ...UNITS, "name", "distance", "min_population", "guess", "format"];

/** The columns of `facilities` that only an existing facility has. */
const OF_EXISTING = ["x", "y", "lat", "lon", "closing_cost", "served_from"];

export const formOrText = () =>
  switcher("The study as", [
    ["Form", state.screen === "study", () => goTo("study")],
    ["Text", state.screen === "text", () => goTo("text")],
  ]);

/** @param {Study} study */
export function studyScreen(study) {
  const { statements, error, warnings } = study.draft;
  if (!statements) return [formOrText(), refusal(study)];
  const refused = statements[error?.statement ?? -1]?.name;
  const stated = (/** @type {string[]} */ names) =>
    names
      .filter((name) => statements.some((one) => one.name === name))
      .map((name) => labelOf(name))
      .join(", ");

  /** @param {string} name */
  const setting = (name) => {
    const [declared, value] = [declaredSetting(name), settingIn(statements, name)];
    return declared && declaredField(declared, value, (chosen) => setSetting(name, chosen), refused === name);
  };

  /** Make the field for an option of the solver.
   * @param {string} name @param {string} label @param {string} otherwise What a blank means. @param {string} help */
  const option = (name, label, otherwise, help) => {
    const value = statements.find((one) => one.name === "solver")?.settings?.[name];
    const props = { placeholder: otherwise, "data-control": name };
    return field(
      label,
      numberInput(value, (typed) => setSolverOption(name, valueOf(typed)), props),
      help,
    );
  };

  const isPlane = study.points.axes?.[0] === "x";
  const listsDistances = statements.some((one) => one.name === "distances"); // whose header may state another unit
  const unit = settingIn(statements, "unit") ?? (isPlane || listsDistances ? null : "km");
  const otherSettings = declaredSettings()
    .map((one) => one.name)
    .filter((name) => !PLACED.includes(name));
  const otherTables = declaredTables()
    .map((one) => one.name)
    .filter((name) => hasGrid(name) && !["facilities", "service"].includes(name));
  return [
    formOrText(),
    h("div", { class: isAsking(study) ? null : "sticky" }, refusal(study)),
    h(
      "div",
      {},
      warnings.filter((one) => one.statement === null).map((one) => told(one, "doubt", study)),
    ),
    h(
      "fieldset",
      { disabled: !!study.job },
      section(
        "New facilities",
        newFacilities(study, statements),
        fields(where(statements, isPlane), settingIn(statements, "sites") === "towns" && setting("min_population")),
      ),
      section("Transport and service", fields(COMMON.map(setting)), unit && remark(`Distances are in ${unit}.`)),
      today(study, statements),
      folded(
        "Service targets",
        statements.some((one) => one.name === "service") ? "Stated" : "Such as 80% within 200 km",
        rowsOf("service", study),
      ),
      folded("Limits on change", stated(LIMITS_ON_CHANGE), fields(LIMITS_ON_CHANGE.map(setting))),
      folded("More costs and rules", stated(otherSettings), fields(otherSettings.map(setting))),
      folded(
        "Other tables",
        stated(otherTables),
        otherTables.map((name) => rowsOf(name, study, true)),
      ),
      folded(
        "Name and units",
        stated(UNITS),
        fields(setting("name"), UNITS.map(setting), isPlane && setting("distance")),
      ),
      folded(
        "Solver",
        "",
        fields(
          option("time_limit", "Time limit", "Until it stops improving", "In seconds"),
          option("gap", "Stop when proved within", "Such as 0.5%", "0 asks for proof of the optimum"),
        ),
      ),
      h("div.next", {}, button("Solve this study", solve, { class: "primary", disabled: !!error })),
    ),
  ];
}

/** Show the new facilities: as fields if there is one type of them, and as a grid if there are several.
 * @param {Study} study @param {Statement[]} statements */
function newFacilities(study, statements) {
  const isPlaced = (/** @type {object} */ row) =>
    Object.entries(row).some(([name, cell]) => cell !== null && ["lat", "x", "town", "postcode"].includes(name));
  const tables = statements.map((one) => (one.name === "facilities" ? recordsOf(asTable(one)) : []));
  const types = tables.flatMap((rows, index) => rows.flatMap((row, k) => (isPlaced(row) ? [] : { index, k, row })));
  if (tables.flat().length > 1 || (tables.flat().length && !types.length)) return rowsOf("facilities", study);
  if (!types.length) {
    const fromFile = study.points.movable?.length;
    const add = () => editRows("facilities", -1, () => [{ id: fromFile ? "further" : "new", count: 1 }]);
    return [remark(fromFile ? "They are read from a file." : "There are none."), button("Add new facilities", add)];
  }
  const [{ index, row }] = types;
  const change = (/** @type {string} */ name, /** @type {Value | undefined} */ value) =>
    editRows("facilities", index, ([own]) => [{ ...own, [name]: value }]);
  /** @param {string} name @param {Partial<Declared>} wording Replaces the declaration's, which is for any facility. */
  const cell = (name, wording = {}) => {
    const [declared, error] = [declaredColumn("facilities", name), study.draft.error];
    const isRefused = error?.statement === index && error.settings.includes(name);
    return declared && declaredField({ ...declared, ...wording }, row[name], (value) => change(name, value), isRefused);
  };
  const opening = { always: "Exactly that many", optional: "At most that many" };
  const otherColumns = (declaredTable("facilities")?.columns ?? [])
    .map((one) => one.name)
    .filter((name) => !["id", "count", "open", "capacity", "fixed_cost", ...OF_EXISTING].includes(name));
  const another = () =>
    editRows("facilities", index, (rows) => [
      { id: "new", ...rows[0] },
      { id: "other", count: 1 },
    ]);
  return [
    fields(
      cell("count", { label: "How many", help: "" }),
      cell("open", { choices: opening, help: "" }),
      cell("capacity"),
      cell("fixed_cost"),
    ),
    h(
      "details.more",
      {},
      h("summary", {}, "More costs and limits"),
      fields(otherColumns.map((name) => cell(name))),
      button("Add a second type of facility", another, { class: "link" }),
    ),
  ];
}

/** Make the choice of where new facilities may stand. @param {Statement[]} statements @param {boolean} isPlane */
function where(statements, isPlane) {
  const sites = statements.find((one) => one.name === "sites" || one.name === "distances");
  const value = sites ? String(sites.value ?? "listed") : "";
  const options = { "": "Anywhere", ...(!isPlane && { towns: "In real towns" }), customers: "At customers" };
  const change = (/** @type {string} */ word) =>
    word === "listed"
      ? goTo("data", "add")
      : edit((all) => {
          const own = putting(all, "sites", word ? { name: "sites", value: word } : null);
          return { ...own, replaced: { ...own.replaced, ...putting(all, "min_population", null).replaced } };
        });
  return field(
    "Where",
    select([...Object.entries(options), ["listed", "On sites that I list"]], value, change, {
      "data-control": "sites",
    }),
  );
}

/** Show the section on today's facilities, or say how to add them. @param {Study} study @param {Statement[]} statements */
function today({ draft }, statements) {
  const files = draft.files.filter((one) => one.join === null && statements[one.statement].name === "facilities");
  const customers = draft.files.find((one) => ["customers", "history"].includes(statements[one.statement].name));
  const ofFile = (/** @type {Reading} */ reading) => {
    const { file = "", settings = {} } = statements[reading.statement];
    const set = (/** @type {string} */ name, /** @type {Value | undefined} */ value) =>
      editBlock(reading, (block) => withSettings(block, { [name]: value }));
    const isLacking = (/** @type {string} */ name) => !reading.headers.some((one) => one.meanings.includes(name));
    /** Make the field that gives every row one value in a column that the file lacks.
     * @param {string} name @param {Partial<Declared>} wording */
    const constant = (name, wording = { label: `${labelOf(name)} of each` }) => {
      const declared = isLacking(name) && declaredColumn("facilities", name);
      return (
        declared && declaredField({ ...declared, help: "", ...wording }, settings[name], (value) => set(name, value))
      );
    };
    const closing = { always: "No, all stay open", optional: "Yes, if that pays" };
    return [
      remark(
        `${counted(reading.size ?? 0, "row")} from `,
        button(baseName(file), () => showTable(reading), { class: "link" }),
      ),
      fields(
        constant("open", { label: "May they close?", choices: closing }),
        ["closing_cost", "fixed_cost", "capacity"].map((name) => constant(name)),
      ),
    ];
  };
  const naming = customers && button("Name that column", () => showTable(customers, "columns"), { class: "link" });
  return folded(
    "Today's network",
    draft.today ? "Each plan is set against it" : files.length ? "Its facilities are stated" : "Not stated",
    files.map(ofFile),
    !draft.today && [
      remark(
        "To see what a plan saves, add today's facilities, and say which serves each customer. ",
        files.length > 0 && naming,
      ),
      !files.length && button("Add today's facilities", () => goTo("data", "add")),
    ],
  );
}
