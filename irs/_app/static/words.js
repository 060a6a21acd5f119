// The language's names, in a planner's words.

/** @type {Record<string, string>} */
export const TABLES = {
  customers: "Customers",
  history: "Shipment history",
  facilities: "Facilities",
  sites: "Candidate sites",
  demands: "Order lines",
  distances: "Distances",
  suppliers: "Suppliers",
  inbound_distances: "Distances from suppliers",
  rates: "Rate card",
  zones: "Zones",
  places: "Settled places",
  service: "Service targets",
  machines: "Machines",
  products: "Products",
  capacities: "Capacities by product",
};

/** Those that are not just the name with spaces. @type {Record<string, string>} */
const NAMES = {
  id: "Name or id",
  lat: "Latitude",
  lon: "Longitude",
  position: "Both coordinates",
  served_from: "Served today from",
  max_distance: "Greatest distance",
  unserved_cost: "Cost of unserved demand",
  min_load: "Least load",
  min_population: "Least population",
  max_changes: "Most changes",
  circuity: "Road factor",
  round_distances: "Round distances",
  years: "Years for one-off costs",
  total_facilities: "Facilities in all",
  missing_pairs: "Pairs without a distance",
  unit: "Unit of distance",
  weight_unit: "Unit of weight",
  one_off: "One-off",
};

/** A name of the language keeps its first letter. @param {string} text */
export const capitalised = (text) => text.replace(/^\p{Ll}(?!\w*_)/u, (first) => first.toUpperCase());

/** Of a column or a setting. @param {string} name */
export const wordsFor = (name) => NAMES[name] ?? capitalised(name.replaceAll("_", " "));

/** How a file is read: each option's label, and its values in words unless any text will do.
 * @type {Record<string, [string, Record<string, string>?]>} */
export const READ_OPTIONS = {
  last_row: ["Last row"],
  skip_incomplete: ["Incomplete rows", { true: "Leave them out" }],
  totals: ["Rows of totals", { drop: "Leave them out", keep: "Read them" }],
  hidden_rows: ["Hidden rows", { drop: "Leave them out", keep: "Read them" }],
  sum_repeats: ["Repeated ids", { true: "Sum their rows" }],
  outliers: ["Far-off points", { keep: "They are right", drop: "Leave them out" }],
  coordinates: [
    "Coordinates",
    {
      as_given: "Are right as given",
      swapped: "Are swapped",
      radians: "Are in radians",
      west: "Lie west of Greenwich",
      south: "Lie south of the equator",
    },
  ],
  year: ["Only the year"],
  decimal: ["Decimal sign", { point: "Point", comma: "Comma" }],
  delimiter: ["Delimiter"],
  encoding: ["Encoding"],
  quotes: ["Quotes", { pair: "Enclose cells", plain: "Are plain text" }],
  row_names: ["Row names", { true: "Begin each row" }],
  order: ["Order of coordinates", { lat_lon: "lat, lon", lon_lat: "lon, lat", x_y: "x, y", y_x: "y, x" }],
  crs: ["Projection"],
  matrix: ["A matrix has", { distance: "Distances", cost: "Costs", rate: "Rates" }],
  rows: ["A matrix's rows are", { sites: "Sites", customers: "Customers", suppliers: "Suppliers" }],
  product_columns: ["Columns of products"],
  ignore: ["Columns to leave out"],
  accept: ["Right as read"],
};

/** @param {number} count @param {string} one @param {string} many */
export const counted = (count, one, many = `${one}s`) => `${count.toLocaleString("en")} ${count === 1 ? one : many}`;

/** @param {number} value */
export const amount = (value) =>
  value.toLocaleString("en", Math.abs(value) < 1e4 ? { maximumSignificantDigits: 5 } : { maximumFractionDigits: 0 });

/** @param {string} path */
export const baseName = (path) => path.split(/[\\/]/).at(-1) ?? "";
