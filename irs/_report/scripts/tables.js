// Lets the reader sort tables and choose their rows, by pointer or by keyboard.

const collator = new Intl.Collator(undefined, { numeric: true, sensitivity: "base" });

/** Compare two cells for sorting: `way` is 1 for rising and -1 for falling. Blanks come last either way.
 * @param {string | number | null} a @param {string | number | null} b @param {number} way */
export function compare(a, b, way) {
  if (a === b) return 0;
  if (a === null) return 1;
  if (b === null) return -1;
  if (typeof a === "number" && typeof b === "number") return a > b ? way : -way;
  return way * collator.compare(`${a}`, `${b}`);
}

/** Mark a heading as the one to sort by, and return the way: rising, or falling if it was already rising.
 * @param {HTMLTableCellElement} heading */
export function turn(heading) {
  const way = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const one of heading.parentElement?.children ?? []) one.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", way > 0 ? "ascending" : "descending");
  return way;
}

/** Return what a cell is sorted by: its exact number, its text, or null for a dash. @param {HTMLTableCellElement} cell */
function valueOf({ dataset: { value }, textContent }) {
  if (value !== undefined) return Number(value);
  return textContent === "-" ? null : textContent;
}

/** @param {HTMLTableCellElement} heading */
function sortRows(heading) {
  const body = /** @type {HTMLTableElement} */ (heading.closest("table")).tBodies[0];
  const way = turn(heading);
  const keyed = [...body.rows].map((row) => ({ row, key: valueOf(row.cells[heading.cellIndex]) }));
  body.append(...keyed.sort((a, b) => compare(a.key, b.key, way)).map(({ row }) => row));
}

/**
 * Listen to all the tables under an element, including any added later. A row with `data-row` can be chosen. One such
 * row of each table is a stop for Tab, and the arrow keys lead to the others.
 * @param {HTMLElement} root @param {(table: string, row: number) => void} onRow Is told the id of the table's box.
 */
export function serveTables(root, onRow) {
  /** @param {Event} event @param {string} selector @returns {any} */
  const within = (event, selector) => /** @type {Element} */ (event.target).closest(selector);
  root.addEventListener("click", (event) => {
    const [heading, row] = [within(event, "table.sortable th"), within(event, "tr[data-row]")];
    if (heading) sortRows(heading);
    if (row) onRow(row.closest(".scroll").id, Number(row.dataset.row));
  });
  root.addEventListener("keydown", (event) => {
    const row = within(event, "tr[data-row]");
    if (!row || !["Enter", " ", "ArrowDown", "ArrowUp"].includes(event.key)) return;
    event.preventDefault();
    if (!event.key.startsWith("Arrow")) return row.click();
    const rows = [...row.parentElement.querySelectorAll("tr[data-row]")];
    const next = rows[rows.indexOf(row) + (event.key === "ArrowDown" ? 1 : -1)];
    if (!next) return;
    for (const one of rows) one.tabIndex = one === next ? 0 : -1;
    next.focus();
  });
}
