// What is drawn on the overlay: zones, sites, links, customers, suppliers and labels.

import { coloursOf } from "./colours.js";

/** @typedef {import("./overlay.js").Sheet} Sheet @typedef {import("./projection.js").Projection} Projection */

const [INK, SOFT, UNPLANNED] = ["#1c2733", "#66717f", "#3d6fa6"];
const MOST_CIRCLES = 6000; // in view: beyond, customers are dots, and have no links
const MOST_NAMED = 150; // facilities
const FONT = 'system-ui, "Segoe UI", Roboto, sans-serif';

/** @param {Sheet} sheet @param {Scene} scene @param {Projection} projection @param {{name: string, point: Pair}[]} towns */
export function paint(sheet, scene, projection, towns) {
  const { pen, pixel } = sheet;
  const at = (/** @type {Pair | null} */ position) => position && pixel(projection.project(position));
  const plan = scene.preview ?? scene.plan;
  const colours = plan ? coloursOf(plan, scene.palette) : [];
  for (const { rings, colour } of scene.zones) {
    pen.beginPath();
    for (const ring of rings) ring.forEach((one, k) => pen[k ? "lineTo" : "moveTo"](.../** @type {Pair} */ (at(one))));
    pen.fillStyle = `${colour}24`;
    pen.fill("evenodd");
  }
  pen.strokeStyle = "#8d98a5";
  for (const [, x, y] of inView(sheet, projection.sites).slice(0, MOST_CIRCLES)) pen.strokeRect(x - 2.5, y - 2.5, 5, 5);
  const facilities = plan?.facilities.map((one) => at(one.position)) ?? [];
  customers(sheet, scene, projection, facilities, colours);
  facilities.forEach((one, k) => one && shape(pen, one, plan?.facilities[k].existing ? SQUARE : DIAMOND, colours[k]));
  const suppliers = named(scene.points.suppliers, at);
  for (const { place } of suppliers) shape(pen, place, TRIANGLE, INK);
  const open = new Set(plan?.facilities.map((one) => one.type));
  const existing = named(scene.points.facilities, at).filter(({ name }) => !open.has(name));
  if (!plan) for (const { place } of existing) shape(pen, place, SQUARE, INK);
  const gone =
    plan?.closed
      .filter((one) => !one.existing)
      .flatMap(({ name, position }) => (position ? { name, place: pixel(projection.project(position)) } : [])) ?? [];
  if (plan) for (const { place } of [...existing, ...gone]) shape(pen, place, CROSS, SOFT);
  // Beside the place that it has left, a report numbers a facility that keeps its name.
  const bare = (/** @type {string} */ name) => gone.find((one) => scene.preview && name === `${one.name} 2`)?.name;
  const names = plan?.facilities.map(({ name }) => bare(name) ?? name) ?? [];
  const own = facilities.flatMap((place, k) => (place ? { name: names[k], place } : []));
  const zones = scene.zones.flatMap(({ caption, rings }) =>
    rings.length ? { name: caption, place: /** @type {Pair} */ (at(rings[0][0])) } : [],
  );
  const others = [...existing, ...gone.filter((one) => !names.includes(one.name)), ...suppliers, ...zones];
  labels(
    sheet,
    own,
    others,
    towns.map(({ name, point }) => ({ name, place: pixel(point) })),
  );
}

/** @param {Listed | undefined} table @param {(position: Pair | null) => Pair | null} at */
const named = (table, at) =>
  table?.position.flatMap((one, k) => (one ? { name: table.id[k], place: /** @type {Pair} */ (at(one)) } : [])) ?? [];

/** Each one's index and pixel. @param {Sheet} sheet @param {(Pair | null)[]} points */
function inView({ pixel, width, height }, points) {
  /** @type {[number, number, number][]} */
  const found = [];
  points.forEach((one, k) => {
    const [x, y] = one ? pixel(one) : [-1, -1];
    if (x >= 0 && y >= 0 && x <= width && y <= height) found.push([k, x, y]);
  });
  return found;
}

/** @param {Sheet} sheet @param {Scene} scene @param {Projection} projection @param {(Pair | null)[]} facilities @param {string[]} colours */
function customers(sheet, { points, plan, preview, selected }, projection, facilities, colours) {
  const { pen } = sheet;
  const [shown, demand] = [inView(sheet, projection.customers), points.customers?.demand];
  const assignment = (preview ?? plan)?.assignment;
  const chosen = preview ? -1 : (plan?.facilities.findIndex((one) => one.id === selected) ?? -1);
  /** @type {Map<number | undefined, typeof shown>} */
  const groups = new Map();
  for (const one of shown) {
    const facility = assignment?.[one[0]];
    (groups.get(facility) ?? groups.set(facility, []).get(facility))?.push(one);
  }
  const isSparse = shown.length <= MOST_CIRCLES;
  const largest = demand?.reduce((most, one) => Math.max(most, one), 0) || 1;
  const least = shown.length > 1000 ? 1.6 : shown.length > 100 || demand ? 2.4 : 4;
  for (const [facility, group] of groups) {
    const [colour, end] = facility === undefined ? [UNPLANNED, null] : [colours[facility] ?? INK, facilities[facility]];
    const strength = chosen < 0 || facility === chosen ? 1 : 0.4;
    pen.fillStyle = pen.strokeStyle = colour;
    if (isSparse && end) {
      pen.globalAlpha = 0.22 * strength;
      for (const [, x, y] of group) {
        pen.beginPath();
        pen.moveTo(x, y);
        pen.lineTo(end[0], end[1]);
        pen.stroke();
      }
    }
    pen.globalAlpha = 0.72 * strength;
    for (const [k, x, y] of group) {
      if (!isSparse) {
        pen.fillRect(Math.round(x) - 1, Math.round(y) - 1, 2, 2);
        continue;
      }
      pen.beginPath();
      pen.arc(x, y, least + (demand ? 9 * Math.sqrt(demand[k] / largest) * spread(demand) : 0), 0, 2 * Math.PI);
      if (facility === -1) pen.stroke();
      else pen.fill();
    }
  }
  pen.globalAlpha = 1;
}

/** @type {WeakMap<number[], number>} */
const spreads = new WeakMap();

/** How large the largest circle is, from 0 to 1: small where many are nearly as large. @param {number[]} demand */
function spread(demand) {
  if (!spreads.has(demand)) {
    const [total, largest] = demand.reduce(([sum, most], one) => [sum + one, Math.max(most, one)], [0, 0]);
    spreads.set(demand, Math.min(1, 4.5 * Math.sqrt(largest / (total || 1))));
  }
  return spreads.get(demand) ?? 1;
}

const SQUARE = "M-6-6h12v12h-12z";
const DIAMOND = "M0-7 7 0 0 7-7 0z";
const TRIANGLE = "M0-9 9 7-9 7z";
const CROSS = "M-7-4l3-3 4 4 4-4 3 3-4 4 4 4-3 3-4-4-4 4-3-3 4-4z";

/** @param {CanvasRenderingContext2D} pen @param {Pair} place @param {string} outline @param {string} colour */
function shape(pen, place, outline, colour) {
  const path = new Path2D();
  path.addPath(new Path2D(outline), { e: place[0], f: place[1] });
  [pen.fillStyle, pen.strokeStyle, pen.lineWidth] = [colour, "white", 3];
  pen.stroke(path);
  pen.fill(path);
}

/** @typedef {{name: string, place: Pair}} Named */

/** No label covers a symbol or an earlier label. @param {Sheet} sheet @param {Named[]} facilities @param {Named[]} others @param {Named[]} towns */
function labels({ pen, width, height }, facilities, others, towns) {
  const isSeen = (/** @type {Named} */ { place: [x, y] }) => x > 0 && y > 0 && x < width && y < height;
  const [first, second] = [facilities, others]
    .map((all) => all.filter(isSeen))
    .map((all) => (all.length > MOST_NAMED ? [] : all));
  const taken = [...first, ...second].map(({ place }) => [...place, 11, 11]); // each box's middle, and half its size
  /** @param {Named} label @param {number[]} offsets @param {number} room */
  function write({ name, place: [x, y] }, offsets, room) {
    const text = name.length > 32 ? `${name.slice(0, 31)}…` : name;
    const [across, up] = [pen.measureText(text).width / 2 + room, 7 + room];
    const isFree = (/** @type {number} */ offset) =>
      taken.every((box) => Math.abs(box[0] - x) >= box[2] + across || Math.abs(box[1] - y - offset) >= box[3] + up);
    const offset = offsets.find(isFree);
    if (offset === undefined) return;
    taken.push([x, y + offset, across, up]);
    pen.strokeText(text, x, y + offset);
    pen.fillText(text, x, y + offset);
  }
  Object.assign(pen, {
    textAlign: "center",
    textBaseline: "middle",
    lineJoin: "round",
    lineWidth: 3,
    strokeStyle: "#ffffffe6",
  });
  Object.assign(pen, { font: `600 12.5px ${FONT}`, fillStyle: INK });
  for (const one of first) write(one, [-21, 22], 0);
  Object.assign(pen, { font: `12px ${FONT}`, fillStyle: SOFT });
  for (const one of second) write(one, [19, -19], 0);
  pen.font = `11px ${FONT}`;
  for (const one of towns.filter(isSeen).slice(0, 250)) write(one, [-10], 16);
}
