// From a study's positions to the map's own square, in which the world runs from 0 to 1, and back.

const PLANE_SIZE = 1 / 64; // a plane is drawn this wide, at the middle of the square
const EDGE = 85.05; // degrees of latitude

/** @typedef {ReturnType<typeof projectionOf>} Projection */

/** @param {Points} points */
export function projectionOf(points) {
  const tables = [points.customers, points.facilities, points.sites, points.suppliers];
  const known = /** @type {Pair[]} */ (tables.flatMap((one) => one?.position ?? []).filter(Boolean));
  const onGlobe = points.axes?.[0] === "lat";
  const { project, unproject } = onGlobe ? mercator(known) : plane(known);
  const projected = (/** @type {Listed | undefined} */ table) =>
    table?.position.map((one) => one && project(one)) ?? [];
  return {
    onGlobe,
    project,
    unproject,
    customers: projected(points.customers),
    sites: projected(points.sites),
    box: boxOf(known.map(project)),
    isEmpty: !points.customers?.position.some(Boolean),
  };
}

/** @param {Pair[]} points @returns {[Pair, Pair]} */
function boxOf(points) {
  const [low, high] = /** @type {[Pair, Pair]} */ ([
    [Infinity, Infinity],
    [-Infinity, -Infinity],
  ]);
  for (const [x, y] of points) {
    [low[0], low[1], high[0], high[1]] = [
      Math.min(low[0], x),
      Math.min(low[1], y),
      Math.max(high[0], x),
      Math.max(high[1], y),
    ];
  }
  return [low, high];
}

/** The world is cut opposite the points' mean longitude. @param {Pair[]} known */
function mercator(known) {
  const sum = (/** @type {(angle: number) => number} */ of) =>
    known.reduce((all, [, lon]) => all + of((lon * Math.PI) / 180), 0);
  const middle = (Math.atan2(sum(Math.sin), sum(Math.cos)) * 180) / Math.PI;
  return {
    /** @param {Pair} position @returns {Pair} */
    project: ([lat, lon]) => inSquare(lon - 360 * Math.round((lon - middle) / 360), lat),
    /** @param {Pair} point @returns {Pair} */
    unproject(point) {
      const { lat, lng } = lngLatOf(point).wrap();
      return [Number(lat.toFixed(5)), Number(lng.toFixed(5))];
    },
  };
}

/** @param {Pair[]} known */
function plane(known) {
  const [[left, bottom], [right, top]] = boxOf(known);
  const [across, up] = [(left + right) / 2, (bottom + top) / 2];
  const scale = PLANE_SIZE / (Math.max(right - left, top - bottom) || 1);
  return {
    /** @param {Pair} position @returns {Pair} */
    project: ([x, y]) => [0.5 + (x - across) * scale, 0.5 - (y - up) * scale],
    /** @param {Pair} point @returns {Pair} */
    unproject: ([x, y]) => [across + (x - 0.5) / scale, up - (y - 0.5) / scale],
  };
}

/** @param {number} lng @param {number} lat @returns {Pair} */
export function inSquare(lng, lat) {
  const angle = (Math.max(-EDGE, Math.min(EDGE, lat)) * Math.PI) / 180;
  return [(lng + 180) / 360, 0.5 - Math.asinh(Math.tan(angle)) / (2 * Math.PI)];
}

/** @param {Pair} point */
export const lngLatOf = ([x, y]) => new maplibregl.MercatorCoordinate(x, y).toLngLat();

/** The index of the nearest, or -1. @param {(Pair | null)[]} points @param {Pair} point @param {number} within */
export function nearest(points, [x, y], within = Infinity) {
  let [found, least] = [-1, within ** 2];
  points.forEach((one, k) => {
    const across = one ? one[0] - x - Math.round(one[0] - x) : Infinity; // the world repeats
    const squared = across ** 2 + (one ? one[1] - y : 0) ** 2;
    if (squared < least) [found, least] = [k, squared];
  });
  return found;
}
