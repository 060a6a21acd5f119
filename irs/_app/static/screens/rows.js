// An editor for a small table that is written in the study's text.

import { button, form, icon, iconButton, input, remark, scrolled } from "../controls.js";
import { declaredColumn, declaredTable, labelOf } from "../declared.js";
import { h } from "../dom.js";
import { asTable, editRows, recordsOf, textOf } from "../edits.js";
import { showTable } from "../messages.js";
import { numberInput, unambiguous } from "../numbers.js";
import { goTo } from "../store.js";
import { baseName, counted } from "../words.js";

/** The columns that are offered at first, with an example of each. Any other table offers all of its columns.
 * @type {Record<string, Record<string, string>>} */
const USUAL = {
  facilities: { id: "large", count: "2", open: "optional", capacity: "", fixed_cost: "" },
  service: { within: "200", minutes: "", share: "80%", of: "demand", group: "", times: "" },
  machines: { id: "oven", capacity: "25", cost: "220", available: "" },
  rates: { up_to: "50", base: "18", rate: "0.1", minimum: "" },
  suppliers: { id: "Plant", town: "Rotterdam", cost: "", capacity: "" },
  zones: { id: "Capital", town: "Paris", radius: "30", open: "never", fixed_cost_factor: "" },
  places: { text: "Springfield", place: "Springfield, IL" },
  legs: { from: "depot", to: "customers", cost: "", max_distance: "" },
  products: { id: "frozen", weight: "1" },
  capacities: { facility: "new", product: "frozen", capacity: "500" },
};
const MOST_ROWS = 40;

/** Show each of the study's tables of this name: an editor, or a link if it is read from a file.
 * @param {string} name @param {Study} study @param {boolean} titled */
export function rowsOf(name, { draft, points }, titled = false) {
  const own = (draft.statements ?? []).flatMap((one, index) => (one.name === name ? { ...asTable(one), index } : []));
  const inPlace = own.filter((one) => one.file === undefined);
  const files = own.filter((one) => one.file !== undefined && name !== "facilities");
  const toFile = (/** @type {typeof own[0]} */ { index, file = "" }) =>
    remark(
      "Read from ",
      button(baseName(file), () => showTable({ statement: index, join: null }), { class: "link" }),
    );
  const hasLegs = draft.statements?.some((one) => one.name === "legs");
  const tables = own.length ? inPlace : [{ name, index: -1, rows: [] }];
  return h(
    "div.rows",
    { key: name },
    titled && h("h3", {}, labelOf(name)),
    files.map(toFile),
    tables.map((one) => grid(one, points.axes?.[0] === "x", name === "facilities" && hasLegs ? ["tier"] : [])),
  );
}

/** @param {Statement & {index: number}} table @param {boolean} isPlane
 * @param {string[]} needed Columns that the rest of the study calls for. */
function grid(table, isPlane, needed) {
  const { name, index, size = 0 } = table;
  if (!table.rows || size > MOST_ROWS) {
    return remark(
      `${counted(size, "row")}, in `,
      button("the text", () => goTo("text"), { class: "link" }),
    );
  }
  const hasPosition = table.columns?.some((one) => one === "lat" || one === "x");
  const placeColumns = isPlane ? ["x", "y"] : ["town"];
  const offered =
    name in USUAL ? Object.keys(USUAL[name]) : (declaredTable(name)?.columns ?? []).map((one) => one.name);
  // Only an amount can have two readings. In a name or in degrees, 48.856 means only itself.
  const isAmount = (/** @type {string} */ column) =>
    declaredColumn(name, column)?.type === "number" && column !== "lat" && column !== "lon";
  const usual = offered.flatMap((one) => {
    if (one !== "town") return one;
    return hasPosition ? [] : placeColumns;
  });
  const columns = [...new Set([...usual, ...needed, ...(table.columns ?? [])])];
  const row = (/** @type {Record<string, Value>} */ record, /** @type {number} */ k) => {
    const cell = (/** @type {string} */ column) => {
      const change = (/** @type {string} */ typed) =>
        editRows(name, index, (all) => all.map((one, at) => (at === k ? { ...one, [column]: textOf(typed) } : one)));
      const props = {
        "aria-label": `${labelOf(column, name)}, row ${k + 1}`,
        "data-control": name === "facilities" ? column : name,
      };
      return h("td", {}, (isAmount(column) ? numberInput : input)(record[column], change, props));
    };
    const remove = () => editRows(name, index, (all) => all.filter((_, at) => at !== k));
    return h("tr", {}, columns.map(cell), h("td", {}, iconButton("close", `Remove row ${k + 1}`, remove)));
  };
  // A new row is added when the focus leaves it, so that what was typed is never lost.
  const onblur = (/** @type {any} */ event) => {
    if (!event.target.closest("tr").contains(event.relatedTarget)) event.target.form.requestSubmit();
  };
  const blank = (/** @type {string} */ column) => {
    const props = {
      name: column,
      placeholder: USUAL[name]?.[column],
      "aria-label": `${labelOf(column, name)}, new row`,
    };
    return h("td", {}, h("input", { ...props, "data-control": name, onblur }));
  };
  const add = async (/** @type {Record<string, string>} */ typed, /** @type {HTMLFormElement} */ own) => {
    const record = Object.fromEntries(Object.entries(typed).map(([column, text]) => [column, textOf(text)]));
    if (!Object.values(record).some(Boolean)) return;
    own.reset();
    for (const [column, text] of Object.entries(record)) {
      if (!text || !isAmount(column)) continue;
      const meant = await unambiguous(text);
      if (meant === null) return;
      record[column] = meant;
    }
    await editRows(name, index, (all) => [...all, record]);
  };
  const adding = h(
    "button.quiet",
    { title: "Add this row", "aria-label": `Add a row to ${labelOf(name)}`, onblur },
    icon("plus"),
  );
  const last = h("tr", { key: "new" }, columns.map(blank), h("td", {}, adding));
  const head = h(
    "tr",
    {},
    columns.map((one) => h("th.words", { scope: "col" }, labelOf(one, name))),
    h("td"),
  );
  const inner = h("table.cells", {}, h("thead", {}, head), h("tbody", {}, recordsOf(table).map(row), last));
  return form(add, {}, scrolled(labelOf(name), inner));
}
