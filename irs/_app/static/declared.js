// The language's settings, tables and columns as `irs.declarations()` describes them, and the fields that edit them.
// The page keeps no list of its own, so whatever a new rule declares appears in the forms.

import { field, input, select } from "./controls.js";
import { textOf, valueOf } from "./edits.js";
import { numberInput } from "./numbers.js";
import { state } from "./store.js";
import { capitalised, wordsFor } from "./words.js";

const FROM_FILES = ["customers", "sites", "demands", "distances", "inbound_distances", "transfer_distances"];

export const declaredSettings = () => state.home?.declarations.settings ?? [];
export const declaredTables = () => state.home?.declarations.tables ?? [];

/** @param {string} name */
export const declaredSetting = (name) => declaredSettings().find((one) => one.name === name);

/** @param {string} name */
export const declaredTable = (name) => declaredTables().find((one) => one.name === name);

/** @param {string} table @param {string} name */
export const declaredColumn = (table, name) => declaredTable(table)?.columns.find((one) => one.name === name);

/** Return the label of each table that a file can hold, by name. @returns {Record<string, string>} */
export function tableLabels() {
  const [customers, ...others] = declaredTables().map(({ name, label }) => [name, label]);
  return Object.fromEntries([customers, ["history", "Shipment history"], ...others]);
}

/** Say whether a table is edited in the form's grids. The others are large, and come from files. @param {string} name */
export const hasGrid = (name) => !!declaredTable(name) && !FROM_FILES.includes(name);

/** Say whether the form has a control for this setting, table or facility column. @param {string} name */
export const isInTheForm = (name) =>
  !!(declaredSetting(name) ?? declaredColumn("facilities", name)) || hasGrid(name) || name === "sites";

/** Return what a planner calls a column of the table, a setting, or a table.
 * @param {string} name @param {string} table */
export function labelOf(name, table = "facilities") {
  const column = declaredColumn(table === "history" ? "customers" : table, name);
  return (column ?? declaredSetting(name) ?? declaredTable(name))?.label ?? wordsFor(name);
}

/**
 * Make the field for a setting or a cell: a list for choices, and a text box otherwise.
 * @param {Declared} declared @param {Value | undefined} value What the study states, if anything.
 * @param {(value: Value | undefined) => unknown} change Is given undefined where the default is to apply.
 * @param {boolean} isRefused
 */
export function declaredField(declared, value, change, isRefused = false) {
  const { name, label, help, type } = declared;
  const props = { "data-control": name, "aria-invalid": isRefused };
  if (type === "word" || type === "boolean") {
    const choices = Object.entries(type === "word" ? declared.choices : { false: "No", true: "Yes" });
    const usual = String(declared.default ?? "");
    if (!usual) choices.unshift(["", "Automatic"]);
    const choose = (/** @type {string} */ word) => change(word === usual ? undefined : word);
    return field(label, select(choices, String(value ?? usual).toLowerCase(), choose, props), help);
  }
  const [box, read] = type === "number" ? [numberInput, valueOf] : [input, textOf];
  const placeholder = capitalised(declared.blank) || String(declared.default ?? "");
  return field(
    label,
    box(value, (typed) => change(read(typed)), { ...props, placeholder }),
    help,
  );
}
