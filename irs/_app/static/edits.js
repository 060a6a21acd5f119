// Edits of the study. The page changes its statements; the server rewrites the text, and reports any error in it.

import { act } from "./server.js";

/** Send the server an edit, which `change` makes from the latest statements.
 * @param {(statements: Statement[]) => Edit} change */
export const edit = (change) =>
  act("edit", (/** @type {Study} */ study) => change(study.draft.statements ?? []), "Reading the study");

/** Read typed text as a number if it is one, as undefined if it is blank, and else as text. @param {string} typed */
export function valueOf(typed) {
  const bare = typed.replace(/(?<=\d)[\s_](?=\d{3})/g, "").trim();
  return /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?$/i.test(bare) ? Number(bare) : textOf(typed);
}

/** @param {string} typed */
export const textOf = (typed) => typed.trim() || undefined;

/** @param {Statement[]} statements @param {string} name @returns {Value | undefined} */
export const settingIn = (statements, name) => statements.find((one) => one.name === name)?.value;

/** Return the edit that replaces or adds the statement of this name, or with null removes it.
 * @param {Statement[]} statements @param {string} name @param {Statement | null} statement @returns {Edit} */
export function putting(statements, name, statement) {
  const index = statements.findIndex((one) => one.name === name);
  return index >= 0 ? { replaced: { [index]: statement } } : { added: statement ? [statement] : [] };
}

/** Change a setting. An undefined value removes it, so that its default applies.
 * @param {string} name @param {Value | undefined} value */
export const setSetting = (name, value) =>
  edit((statements) => putting(statements, name, value === undefined ? null : { name, value }));

/** Return the block with these settings changed. An undefined value removes its setting.
 * @param {Statement} block @param {Record<string, Value | undefined>} changes @returns {Statement} */
export function withSettings(block, changes) {
  const kept = Object.entries({ ...block.settings, ...changes }).filter(([, value]) => value !== undefined);
  return { ...block, settings: /** @type {Record<string, Value>} */ (Object.fromEntries(kept)) };
}

/** @param {string} name @param {Value | undefined} value */
export const setSolverOption = (name, value) =>
  edit((statements) => {
    const block = withSettings(statements.find((one) => one.name === "solver") ?? { name: "solver" }, {
      [name]: value,
    });
    return putting(statements, "solver", Object.keys(block.settings ?? {}).length ? block : null);
  });

/** Return the table or the join that a spot refers to.
 * @param {Statement[]} statements @param {Spot} spot @returns {Statement | undefined} */
export function blockAt(statements, { statement, join }) {
  const own = statements[statement ?? -1];
  return join === null ? own : own?.joins?.[join];
}

/** Change the table or the join at a spot. If `change` returns null, the block is removed.
 * @param {Spot} spot @param {(block: Statement) => Statement | null} change */
export const editBlock = ({ statement, join }, change) =>
  edit((statements) => {
    const own = statements[statement ?? -1];
    const joins = own.joins?.flatMap((one, k) => (k === join ? (change(one) ?? []) : one));
    return { replaced: { [statement ?? -1]: join === null ? change(own) : { ...own, joins } } };
  });

/** Expand the short form `facilities = 5` to its table, and leave any other statement as it is.
 * @param {Statement} statement @returns {Statement} */
export const asTable = (statement) =>
  statement.name === "facilities" && statement.value !== undefined
    ? { name: "facilities", columns: ["id", "count"], rows: [["facility", statement.value]] }
    : statement;

/** Return a table's rows as objects, keyed by column. @param {Statement} table @returns {Record<string, Value>[]} */
export const recordsOf = ({ columns = [], rows }) =>
  (rows ?? []).map((cells) => Object.fromEntries(columns.map((name, k) => [name, cells[k]])));

/**
 * Change the rows of a table that is written in place. Empty columns are removed, and so is an empty table.
 * @param {string} name @param {number} index The index of the table's statement, or -1 for a new table.
 * @param {(records: Record<string, Value | undefined>[]) => Record<string, Value | undefined>[]} change
 */
export const editRows = (name, index, change) =>
  edit((statements) => {
    const records = change(index < 0 ? [] : recordsOf(asTable(statements[index])));
    const filled = records.map((one) => Object.keys(one).filter((key) => (one[key] ?? null) !== null));
    const columns = [...new Set(filled.flat())];
    const rows = records.map((one) => columns.map((key) => one[key] ?? null));
    const table = columns.length ? { name, columns, rows } : null;
    return index < 0 ? { added: table ? [table] : [] } : { replaced: { [index]: table } };
  });
