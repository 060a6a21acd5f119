// The study as a form: the common few first, and then the rest by topic.

import { button, field, fields, folded, input, remark, section, select, switcher } from "../controls.js";
import { h } from "../dom.js";
import { asTable, edit, editBlock, editRows, putting, recordsOf } from "../edits.js";
import { setSetting, setSolverOption, settingIn, textOf, valueOf, withSettings } from "../edits.js";
import { isAsking, refusal, showTable, told } from "../messages.js";
import { numberInput } from "../numbers.js";
import { goTo, state } from "../store.js";
import { baseName, counted, wordsFor } from "../words.js";
import { solve } from "./bar.js";
import { rowsOf } from "./rows.js";

const TEXTS = ["name", "currency", "period", "country", "weight_unit"];
const OTHER_TABLES = ["machines", "rates", "suppliers", "zones", "products", "capacities", "places"];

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
  const stated = (/** @type {string[]} */ ...names) =>
    names
      .filter((name) => statements.some((one) => one.name === name))
      .map(wordsFor)
      .join(", ");

  /** @param {string} name @param {string} otherwise What a blank means. @param {string} [help] */
  const setting = (name, otherwise, help) => {
    const [control, read] = TEXTS.includes(name) ? [input, textOf] : [numberInput, valueOf];
    const change = (/** @type {string} */ typed) => setSetting(name, read(typed));
    const props = { placeholder: otherwise, "data-control": name, "aria-invalid": refused === name };
    return field(wordsFor(name), control(settingIn(statements, name), change, props), help);
  };

  /** The first option is the default. @param {string} name @param {Record<string, string>} options @param {string} [label] */
  const oneOf = (name, options, label = wordsFor(name)) => {
    const [usual] = Object.keys(options);
    const change = (/** @type {string} */ value) => setSetting(name, value === usual ? undefined : value);
    const value = String(settingIn(statements, name) ?? usual).toLowerCase();
    return field(label, select(Object.entries(options), value, change, { "data-control": name }));
  };

  /** @param {string} name @param {string} label @param {string} otherwise @param {string} help */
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
  const unit = settingIn(statements, "unit") ?? (isPlane ? "unit of distance" : "km");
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
        fields(
          where(statements, isPlane),
          settingIn(statements, "sites") === "towns" && setting("min_population", "20000"),
        ),
      ),
      section(
        "Transport and service",
        fields(
          setting("transport_cost", "1", `For a unit of demand and a ${unit}`),
          setting("max_distance", "No limit", "From any customer to its facility"),
          setting("currency", "Such as EUR"),
          setting("period", "Such as year", "That demand and costs are for"),
        ),
      ),
      today(study, statements),
      folded(
        "Service targets",
        statements.some((one) => one.name === "service") ? "Stated" : "Such as 80% within 200 km",
        rowsOf("service", study),
      ),
      folded(
        "Limits on change",
        stated("total_facilities", "max_changes"),
        fields(
          setting("total_facilities", "Any number", "Existing and new together"),
          setting("max_changes", "No limit", "Openings plus closings"),
        ),
      ),
      folded(
        "More costs and rules",
        stated(
          "circuity",
          "years",
          "unserved_cost",
          "demand_factor",
          "sourcing",
          "objective",
          "at_sea",
          "round_distances",
        ),
        fields(
          setting("circuity", "1", "Road length over straight length"),
          setting("years", "None", "Over which they are spread"),
          setting("unserved_cost", "All are served", "For a unit of demand"),
          setting("demand_factor", "1", "1.2 is growth of 20%"),
          oneOf("objective", { cost: "The cost", greatest_distance: "The greatest distance" }, "Minimise"),
          oneOf(
            "sourcing",
            { customer: "One facility", product: "One for each product", split: "Any facilities" },
            "A customer has",
          ),
          oneOf("at_sea", { allow: "Allowed", forbid: "Forbidden" }, "Facilities at sea"),
          oneOf("outside_zones", { allow: "Allowed", forbid: "Forbidden" }, "Facilities outside zones"),
          oneOf("missing_pairs", { forbid: "Cannot be used", estimate: "Are estimated" }),
          oneOf("round_distances", { none: "No", down: "Down", nearest: "To the nearest", up: "Up" }),
        ),
      ),
      folded(
        "Other tables",
        stated(...OTHER_TABLES),
        OTHER_TABLES.map((name) => rowsOf(name, study, true)),
      ),
      folded(
        "Name and units",
        stated("country", "unit", "weight_unit"),
        fields(
          setting("name", ""),
          setting("country", "From the data", "Of postcodes and towns"),
          oneOf("unit", { km: "Kilometres", mi: "Miles" }),
          setting("weight_unit", "From the data", "Of the demand, such as kg or t"),
          isPlane && oneOf("distance", { euclidean: "Straight lines", rectilinear: "Along a grid" }),
        ),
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

/** @param {Study} study @param {Statement[]} statements */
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
  /** @param {string} name @param {string} otherwise @param {string} [help] @param {string} [label] */
  const cell = (name, otherwise, help, label = wordsFor(name)) => {
    const error = study.draft.error;
    const isRefused = error?.statement === index && String(error.parts[0]).includes(name);
    const props = { placeholder: otherwise, "data-control": name, "aria-invalid": isRefused };
    return field(
      label,
      numberInput(row[name], (typed) => change(name, valueOf(typed)), props),
      help,
    );
  };
  const opening = { always: "Exactly that many", optional: "At most that many" };
  const another = () =>
    editRows("facilities", index, (rows) => [
      { id: "new", ...rows[0] },
      { id: "other", count: 1 },
    ]);
  return [
    fields(
      cell("count", "1", undefined, "How many"),
      field(
        "Open",
        select(Object.entries(opening), row.open ?? "always", (value) => change("open", value)),
      ),
      cell("capacity", "No limit", "Of each, in units of demand"),
      cell("fixed_cost", "0", "Of each, for a period"),
    ),
    h(
      "details.more",
      {},
      h("summary", {}, "More costs and limits"),
      fields(
        cell("opening_cost", "0", "Of each, once"),
        cell("handling_cost", "0", "For a unit of demand"),
        cell("min_load", "0"),
      ),
      button("Add a second type of facility", another, { class: "link" }),
    ),
  ];
}

/** @param {Statement[]} statements @param {boolean} isPlane */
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
  return field("Where", select([...Object.entries(options), ["listed", "On sites that I list"]], value, change));
}

/** @param {Study} study @param {Statement[]} statements */
function today({ draft }, statements) {
  const files = draft.files.filter((one) => one.join === null && statements[one.statement].name === "facilities");
  const customers = draft.files.find((one) => ["customers", "history"].includes(statements[one.statement].name));
  const ofFile = (/** @type {Reading} */ reading) => {
    const { file = "", settings = {} } = statements[reading.statement];
    const set = (/** @type {string} */ name, /** @type {Value | undefined} */ value) =>
      editBlock(reading, (block) => withSettings(block, { [name]: value }));
    const isLacking = (/** @type {string} */ name) => !reading.headers.some((one) => one.meanings.includes(name));
    const closing = Object.entries({ always: "No, all stay open", optional: "Yes, if that pays" });
    return [
      remark(
        `${counted(reading.size ?? 0, "row")} from `,
        button(baseName(file), () => showTable(reading), { class: "link" }),
      ),
      fields(
        isLacking("open") &&
          field(
            "May they close?",
            select(closing, settings.open ?? "always", (value) => set("open", value)),
          ),
        ["closing_cost", "fixed_cost", "capacity"].filter(isLacking).map((name) => {
          const props = { placeholder: name === "capacity" ? "No limit" : "0", "data-control": name };
          return field(
            `${wordsFor(name)} of each`,
            numberInput(settings[name], (typed) => set(name, valueOf(typed)), props),
          );
        }),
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
