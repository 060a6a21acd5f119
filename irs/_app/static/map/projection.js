// Converts a study's positions to points on the flat map, and back.

import { boundsOf } from "../graphics/viewport.js";

const EDGE = 85.05; // degrees of latitude, at which a Mercator map of the world is square
const RADIANS = Math.PI / 180;

/** @typedef {ReturnType<typeof projectionOf>} Projection */

/** Choose the projection of a study, and project its customers and sites. @param {Points} points */
export function projectionOf(points) {
  const tables = [points.customers, points.facilities, points.sites, points.suppliers];
  const known = tables.flatMap((table) => table?.position ?? []).filter((position) => position !== null);
  const onGlobe = points.axes?.[0] === "lat";
  const { middle, project, unproject } = onGlobe ? mercator(known) : PLANE;
  const projected = (/** @type {Listed | undefined} */ table) =>
    table?.position.map((position) => position && project(position)) ?? [];
  return {
    onGlobe,
    middle,
    project,
    unproject,
    customers: projected(points.customers),
    sites: projected(points.sites),
    bounds: boundsOf(known.map(project)),
    isEmpty: !points.customers?.position.some(Boolean),
  };
}

const unchanged = (/** @type {Pair} */ point) => point;
const PLANE = { middle: 0, project: unchanged, unproject: unchanged };

/** Make a Mercator projection that cuts the world opposite the mean longitude of some positions. @param {Pair[]} known */
function mercator(known) {
  const sum = (/** @type {(angle: number) => number} */ of) =>
    known.reduce((total, [, lon]) => total + of(lon * RADIANS), 0);
  const middle = Math.atan2(sum(Math.sin), sum(Math.cos)) / RADIANS;
  /** @param {number} lon @param {number} centre */
  const turnedTowards = (lon, centre) => lon - 360 * Math.round((lon - centre) / 360);
  return {
    middle,
    /** @param {Pair} position @returns {Pair} */
    project: ([lat, lon]) => [turnedTowards(lon, middle), heightOf(lat)],
    /** @param {Pair} point @returns {Pair} */
    unproject: ([x, y]) => [Number(latitudeOf(y).toFixed(5)), Number(turnedTowards(x, 0).toFixed(5))],
  };
}

/** Return the y of a latitude on a Mercator map. @param {number} lat */
export const heightOf = (lat) => Math.asinh(Math.tan(Math.max(-EDGE, Math.min(EDGE, lat)) * RADIANS)) / RADIANS;

/** Return the latitude of a y on a Mercator map. @param {number} y */
export const latitudeOf = (y) => Math.atan(Math.sinh(y * RADIANS)) / RADIANS;
