// The part of the data screen that shows how one file was read, with the controls that correct the reading.

import { button, choice, field, fields, filePicker, folded, form, iconButton, input } from "../controls.js";
import { remark, scrolled, section, select, table } from "../controls.js";
import { labelOf, tableLabels } from "../declared.js";
import { h } from "../dom.js";
import { blockAt, editBlock, textOf, valueOf, withSettings } from "../edits.js";
import { numberInput } from "../numbers.js";
import { addFiles } from "../server.js";
import { goTo } from "../store.js";
import { READ_OPTIONS, baseName, capitalised, counted } from "../words.js";

const OF_A_PLACE = ["lat", "lon", "x", "y", "postcode", "town", "region", "address"];
const NEVER_CONSTANT = ["id", ...OF_A_PLACE];

/** @param {Reading} reading @param {Study} study */
export function readingOf(reading, study) {
  const statements = study.draft.statements ?? [];
  const block = /** @type {Statement} */ (blockAt(statements, reading));
  const tableName = statements[reading.statement].name;
  const columns = new Map((study.draft.columns[tableName] ?? []).map((name) => [name, labelOf(name, tableName)]));
  const assumed = Object.entries(reading.assumed).map(([name, words]) => `${labelOf(name, tableName)}: ${words}`);
  const said = [...reading.remarks.map(capitalised), ...assumed];
  return h(
    "div",
    { key: `${reading.statement}/${reading.join}` },
    source(reading, block, study),
    reading.size !== null &&
      h(
        "p.gist",
        {},
        h("b", {}, `${counted(reading.size, "row")} read. `),
        said.map((one) => `${one}. `),
      ),
    reading.headers.length > 0
      ? preview(reading, block, columns)
      : remark("Its rows will be shown here, once what is marked in red is settled."),
    doubtfulPlaces(reading),
    filters(reading, block),
    options(reading, block, columns),
  );
}

/** @param {Reading} reading @param {Record<string, Value | undefined>} changes */
const set = (reading, changes) => editBlock(reading, (block) => withSettings(block, changes));

/** Show the choices of the file, what it holds, its sheet and its header row.
 * @param {Reading} reading @param {Statement} block @param {Study} study */
function source(reading, block, { files, draft }) {
  const [file, settings] = [block.file ?? "", block.settings ?? {}];
  const useFile = (/** @type {string} */ path) => editBlock(reading, (own) => ({ ...own, file: path }));
  const replace = async (/** @type {File[]} */ chosen) => {
    const path = (await addFiles(chosen)).find((one) => !/\.(shx|dbf|prj|cpg)$/i.test(one));
    if (path) useFile(path);
  };
  const becomes = (/** @type {string} */ name) =>
    editBlock(reading, (own) => {
      const foreign = draft.columns[own.name]?.filter((column) => !draft.columns[name].includes(column)) ?? [];
      return { ...withSettings(own, Object.fromEntries(foreign.map((column) => [column, undefined]))), name };
    });
  const sheets = /** @type {[string, string][]} */ (reading.sheets.map((name) => [name, name]));
  const sheet = settings.sheet ?? (reading.size === null ? "" : reading.sheet);
  const paths = /** @type {[string, string][]} */ (files.map(({ path }) => [path, path.replace(/^data\//, "")]));
  return h(
    "div.row.source",
    {},
    field("File", select(paths, file, useFile)),
    reading.join === null && field("Holds", select(Object.entries(tableLabels()), block.name, becomes)),
    sheets.length > 0 &&
      field(
        "Sheet",
        select([["", "Choose…"], ...sheets], sheet, (name) => set(reading, { sheet: name || undefined })),
      ),
    reading.header_row !== null &&
      field(
        "Header row",
        input(settings.header_row, (typed) => set(reading, { header_row: valueOf(typed) }), {
          placeholder: String(reading.header_row),
          inputmode: "numeric",
          title: "0 if there is none",
          size: 6,
        }),
      ),
    filePicker("Replace", replace, { title: `Read another file in the place of ${baseName(file)}` }),
    iconButton("close", "Remove this table", () => editBlock(reading, () => null)),
  );
}

/** Show the file's first rows, with a choice of meaning above each column.
 * @param {Reading} reading @param {Statement} block @param {Map<string, string>} columns Their labels, by name. */
function preview(reading, { settings = {} }, columns) {
  const meanings = new Map(columns);
  if (columns.has("lat")) meanings.set("position", "Both coordinates");
  const offered = [...meanings.keys()];
  const uses = reading.headers.map(({ name, reference, meanings: found }, k) => {
    const stated = offered.filter(
      (one) => settings[one] && [name, reference, `col${k + 1}`].includes(`${settings[one]}`),
    );
    return { stated, all: [...new Set([...stated, ...found])] };
  });
  const heading = (/** @type {Reading["headers"][0]} */ { name, reference }, /** @type {number} */ k) => {
    const { stated, all } = uses[k];
    // A column of a rate card, such as the prices for one weight break, may stand for no single column of ours.
    const own = columns.has("weight_up_to") ? all.filter((one) => !meanings.has(one)) : [];
    const labelled = own.map((one) => /** @type {[string, string]} */ ([one, one.replace("_", " ")]));
    const choose = (/** @type {string} */ meaning) =>
      own.length && !meaning
        ? set(reading, { ignore: [settings.ignore, reference].filter(Boolean).join("\n") })
        : set(reading, {
            ...Object.fromEntries(meaning ? stated.map((one) => [one, undefined]) : all.map((one) => [one, null])),
            ...(meaning && { [meaning]: reference }),
          });
    const props = { "aria-label": `Meaning of ${name || reference}`, "data-control": k ? null : "columns" };
    return h(
      "th.words",
      { scope: "col", class: all.length ? "used" : null },
      select([["", "Not used"], ...labelled, ...meanings], all[0], choose, props),
      all.length > 1 &&
        h(
          "small",
          {},
          `also ${all
            .slice(1)
            .map((one) => meanings.get(one) ?? one)
            .join(", ")
            .toLowerCase()}`,
        ),
    );
  };
  const hasStates = reading.rows.some(({ state }) => state && state !== "header");
  const row = (/** @type {Reading["rows"][0]} */ { line, state, cells }) =>
    h(
      "tr",
      { "data-state": state },
      h("th", { scope: "row" }, hasStates && state && state !== "header" && h("span.tag", {}, state), line),
      reading.headers.map((_, k) => h("td.words", { class: uses[k].all.length ? null : "unused" }, cells[k])),
    );
  const [lat, lon] = ["lat", "lon"].map((axis) => reading.headers.find((_, k) => uses[k].all.includes(axis)));
  const swap = () => set(reading, { lat: lon?.reference, lon: lat?.reference });
  const head = h("thead", {}, h("tr", {}, h("th", { scope: "col" }, "Row"), reading.headers.map(heading)));
  return [
    scrolled("The file's rows", h("table.preview", {}, head, h("tbody", {}, reading.rows.map(row)))),
    remark(
      "These are the first rows, and some of those left out or in doubt. Above each column, choose what it means. ",
      lat && lon && button("Swap latitude and longitude", swap, { class: "link" }),
    ),
  ];
}

/** @param {Reading} reading */
function doubtfulPlaces({ doubtful_places: places }) {
  const rows = places.map(({ text, rows: lines, doubt, taken, candidates }) => [
    text,
    lines.slice(0, 4).join(", ") + (lines.length > 4 ? "…" : ""),
    capitalised(doubt),
    taken ?? "Not placed",
    candidates.slice(0, 3).join("; "),
  ]);
  const [title, headings] = ["Places in doubt", ["Place", "Rows", "Doubt", "Taken as", "Could be"]];
  return h(
    "div",
    {},
    rows.length > 0 &&
      section(
        title,
        table({ title, headings, rows, words: [0, 1, 2, 3, 4] }),
        remark(
          "To settle one, give its text and a fuller name, a postcode or lat,lon under ",
          button("Settled places", () => goTo("study", "places"), { class: "link" }),
          ".",
        ),
      ),
  );
}

/** List the table's `where` filters, with a form that adds one. @param {Reading} reading @param {Statement} block */
function filters(reading, { where = [] }) {
  const change = (/** @type {(all: Where[]) => Where[]} */ changed) =>
    editBlock(reading, (own) => ({ ...own, where: changed(own.where ?? []) }));
  const inWords = (/** @type {Where} */ one) => `${one.header} is${one.equal ? "" : " not"} ${one.values.join(" or ")}`;
  const add = (/** @type {Record<string, string>} */ { header, sign, value }, /** @type {HTMLFormElement} */ own) =>
    change((all) => {
      const equal = sign === "is";
      const same = all.find((one) => one.header === header && one.equal === equal);
      own.reset();
      return [...all.filter((one) => one !== same), { header, equal, values: [...(same?.values ?? []), value] }];
    });
  return folded(
    "Filter the rows",
    where.map(inWords).join("; ") || "All are read",
    where.map((one, k) =>
      h(
        "div.row",
        {},
        inWords(one),
        iconButton("close", `Remove the filter on ${one.header}`, () =>
          change((all) => all.filter((_, at) => at !== k)),
        ),
      ),
    ),
    form(
      add,
      { class: "row", key: "new" },
      field(
        "Keep rows where",
        choice(
          "header",
          reading.headers.map((one) => [one.reference, one.name]),
        ),
      ),
      choice(
        "sign",
        [
          ["is", "is"],
          ["not", "is not"],
        ],
        { "aria-label": "Is, or is not" },
      ),
      field("Value", h("input", { name: "value" })),
      h("button", {}, "Add the filter"),
    ),
  );
}

/** Show the options for reading the file, and a field for each column that it lacks.
 * @param {Reading} reading @param {Statement} block @param {Map<string, string>} columns Their labels, by name. */
function options(reading, { settings = {} }, columns) {
  const controls = Object.entries(READ_OPTIONS).map(([name, [label, values]]) => {
    const change = (/** @type {string} */ typed) =>
      set(reading, { [name]: (["last_row", "year"].includes(name) ? valueOf : textOf)(typed) });
    const [props, value] = [{ "data-control": name }, String(settings[name] ?? "").replaceAll("\n", ",")];
    const all = /** @type {[string, string][]} */ ([["", "Not stated"], ...Object.entries(values ?? {})]);
    return field(label, values ? select(all, value, change, props) : input(value, change, props));
  });
  const used = reading.headers.flatMap((one) => one.meanings);
  const constants = [...columns]
    .filter(([name]) => !NEVER_CONSTANT.includes(name) && !used.includes(name))
    .map(([name, label]) =>
      field(
        label,
        numberInput(settings[name], (typed) => set(reading, { [name]: valueOf(typed) })),
      ),
    );
  const stated = Object.keys(settings).filter((name) => name in READ_OPTIONS);
  return [
    folded("How it is read", stated.map((name) => READ_OPTIONS[name][0]).join(", "), fields(controls)),
    folded("One value for every row", "For a column that the file lacks", fields(constants)),
  ];
}
