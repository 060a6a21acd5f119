// Builds what lies over the map: the toolbar, the form that adds a facility, the chosen facility's card and the legend.

import { button, empty, facts, field, form, icon, iconButton, remark, select } from "../controls.js";
import { h } from "../dom.js";
import { pathOf } from "../graphics/symbols.js";
import { act } from "../server.js";
import { goTo, state, update } from "../store.js";
import { addAt, amend, newTiers, tierToAdd } from "./moving.js";
import { mapCredit } from "./view.js";

/** @param {Study} study @param {Scene} scene @param {string} whyNoMap */
export function mapTools(study, scene, whyNoMap) {
  const { editable, plan, selected, preview } = scene;
  const chosen = plan?.facilities.findIndex((one) => one.id === selected) ?? -1;
  return [
    whyNoMap && h("div.cover", {}, empty("No map", whyNoMap)),
    editable ? toolbar(study, !!whyNoMap) : plan && state.screen !== "plan" && h("div.caption", {}, plan.name),
    editable && !preview && (state.adding ? adding(scene) : plan && chosen >= 0 && facility(plan, chosen, scene)),
    !whyNoMap && legend(scene),
  ];
}

/** @param {Study} study @param {boolean} lacksMap */
function toolbar({ plan: { pinned = [], closed = 0 } }, lacksMap) {
  const held = [pinned.length && `${pinned.length} pinned`, closed && `${closed} closed`].filter(Boolean).join(", ");
  const add = () => {
    update({ adding: !state.adding, selected: null });
    goTo("plan", "place");
  };
  return h(
    "div.toolbar",
    {},
    button([icon("plus"), "Add a facility"], add, { "aria-pressed": state.adding }),
    button("Optimise the rest", () => act("optimise_rest"), {
      title: "Pinned facilities stay, closed ones stay closed, and the solver chooses all else",
    }),
    held
      ? h(
          "span.hint",
          {},
          `${held} `,
          button("Release", () => act("release"), { class: "link" }),
        )
      : !lacksMap && h("span.hint", {}, "Drag a facility to move it"),
  );
}

/** @param {Points} points */
const placeWords = ({ sites, axes }) =>
  sites ? "A site's name" : axes?.[0] === "lat" ? "Town, postcode or lat,lon" : "Customer or x,y";

/** @param {Scene} scene */
function adding({ points, plan }) {
  const open = new Set(plan?.facilities.map((one) => one.type));
  const closed = points.facilities?.id.filter((id) => !open.has(id) && !points.movable?.includes(id)) ?? [];
  return h(
    "div.sheet",
    { key: "adding", role: "group", "aria-label": "Add a facility" },
    h(
      "div.row",
      {},
      h("h2", {}, "Add a facility"),
      iconButton("close", "Cancel", () => update({ adding: false })),
    ),
    newTiers(points).length > 1 &&
      field(
        "Tier",
        select(
          newTiers(points).map((tier) => [tier, tier]),
          tierToAdd(points),
          (addedTier) => update({ addedTier }),
        ),
      ),
    form(
      ({ place }) => addAt(place, points),
      { class: "row" },
      field(
        "Click on the map, or name a place",
        h("input", { name: "place", required: true, placeholder: placeWords(points), "data-control": "place" }),
      ),
      h("button", {}, "Add"),
    ),
    closed.length > 0 &&
      h(
        "div.row",
        {},
        closed.slice(0, 12).map((id) => button(`Reopen ${id}`, () => amend({ add: [id] }), { class: "small" })),
      ),
  );
}

/** @param {Plan} plan @param {number} k @param {Scene} scene */
function facility({ facilities, table }, k, { pinned, points }) {
  const { id, name, existing } = facilities[k];
  const isPinned = pinned.includes(id);
  /** @type {[string, string][]} */
  const details = table.headings.flatMap((title, column) => {
    const value = table.rows[k][column];
    return value === "-" || ["name", "id"].includes(table.keys[column]) ? [] : [[title, value]];
  });
  const move = async (/** @type {Record<string, string>} */ { place }, /** @type {HTMLFormElement} */ own) => {
    await amend({ move: { [id]: place } });
    own.reset();
  };
  return h(
    "div.sheet",
    { key: id, role: "group", "aria-label": name, tabindex: -1, "data-control": "facility" },
    h(
      "div.row",
      {},
      h("h2", {}, name),
      iconButton("close", "Dismiss", () => update({ selected: null })),
    ),
    facts(details),
    h(
      "div.row",
      {},
      button([icon("pin"), isPinned ? "Unpin" : "Pin"], () => act("pin", { id, pinned: !isPinned })),
      button("Close it", () => amend({ close: [id] })),
    ),
    form(
      move,
      { class: "row" },
      field("Move it to", h("input", { name: "place", required: true, placeholder: placeWords(points) })),
      h("button", {}, "Move"),
    ),
    existing && remark("It exists, so a move closes it and opens a new one."),
  );
}

/** @param {Scene} scene */
function legend({ plan, points }) {
  const existing = points.facilities?.position.some(Boolean);
  const open = new Set(plan?.facilities.map((one) => one.type));
  const isClosed = (/** @type {string} */ id, /** @type {number} */ k) =>
    points.facilities?.position[k] && !open.has(id);
  const tiers = plan?.tiers ?? [];
  const entries = [
    ["●", "Customer", true],
    ["◆", "New", !tiers.length && plan?.facilities.some((one) => !one.existing)],
    ["■", "Existing", !tiers.length && existing],
    ["", "Heavy edge: existing", tiers.length && plan?.facilities.some((one) => one.existing)],
    ["━", "Transfer, as wide as its load", plan?.transfers.length],
    ["✖", "Closed", plan && (plan.closed.length || points.facilities?.id.some(isClosed))],
    ["□", "Site", points.sites],
    ["▲", "Supplier", points.suppliers],
    ["○", "Unserved", plan?.assignment.includes(-1)],
  ];
  const shown = entries.filter(([, , has]) => has).map(([sign, words]) => h("span", {}, `${sign} ${words}`));
  const shapes = plan && tiers.map(({ name }) => h("span", {}, tierShape(plan, name), name));
  return h("div.legend", {}, h("div", {}, shapes, shown), h("small", {}, mapCredit()));
}

/** Draw the shape that a tier has on the map, to stand before a name. @param {Plan} plan @param {string} tier */
export function tierShape({ tiers }, tier, fill = "currentColor") {
  const outline = tiers.find(({ name }) => name === tier)?.outline ?? [];
  return h(
    "svg.shape",
    { viewBox: "-1 -1 2 2", role: "img", "aria-label": tier },
    h("path", { d: pathOf(outline), fill }),
  );
}
