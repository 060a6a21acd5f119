// Wording and number formats. The labels of settings, tables and columns come from declared.js.

/** Capitalise text, unless it starts with a name of the language such as max_distance. @param {string} text */
export const capitalised = (text) => text.replace(/^\p{Ll}(?!\w*_)/u, (first) => first.toUpperCase());

/** Put a name that has no declaration into words. @param {string} name */
export const wordsFor = (name) => capitalised(name.replaceAll("_", " "));

/** The options for reading a file, each with its label, and with the labels of its values if it has a fixed set.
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
  prices: ["Prices are, such as per 100 kg"],
  breaks: ["A bare weight break", { up_to: "Ends its band", from: "Begins its band" }],
  product_columns: ["Columns of products"],
  period_columns: ["Columns of periods"],
  scenario_columns: ["Columns of scenarios"],
  growth_as: ["A growth of 5% is written", { per_cent: "5", fraction: "0.05", factor: "1.05" }],
  ignore: ["Columns to ignore"],
  accept: ["Right as read"],
};

/** @param {number} count @param {string} one @param {string} many */
export const counted = (count, one, many = `${one}s`) => `${count.toLocaleString("en")} ${count === 1 ? one : many}`;

/** @param {number} value */
export const amount = (value) =>
  value.toLocaleString("en", Math.abs(value) < 1e4 ? { maximumSignificantDigits: 5 } : { maximumFractionDigits: 0 });

/** @param {string} path */
export const baseName = (path) => path.split(/[\\/]/).at(-1) ?? "";
