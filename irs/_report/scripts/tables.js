// Tables that can be sorted, and whose rows can be chosen, by pointer or by keyboard.

const collator = new Intl.Collator(undefined, { numeric: true, sensitivity: "base" });

/** Blanks come last either way. @param {string | number | null} a @param {string | number | null} b @param {number} way */
export function compare(a, b, way) {
  if (a === null || b === null) return +(a === null) - +(b === null);
  return (
    way * (typeof a === "number" && typeof b === "number" ? +(a > b) - +(a < b) : collator.compare(`${a}`, `${b}`))
  );
}

/** Mark a heading as the one sorted by: rising, or if it was so, falling. @param {HTMLTableCellElement} heading */
export function turn(heading) {
  const way = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const one of heading.parentElement?.children ?? []) one.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", way > 0 ? "ascending" : "descending");
  return way;
}

/** A number's cell has its value apart from its text. @param {HTMLTableCellElement} cell */
function valueOf({ dataset: { value }, textContent }) {
  return value === undefined ? (textContent === "-" ? null : textContent) : Number(value);
}

/** @param {HTMLTableCellElement} heading */
function sortRows(heading) {
  const body = /** @type {HTMLTableElement} */ (heading.closest("table")).tBodies[0];
  const way = turn(heading);
  const keyed = [...body.rows].map((row) => ({ row, key: valueOf(row.cells[heading.cellIndex]) }));
  body.append(...keyed.sort((a, b) => compare(a.key, b.key, way)).map(({ row }) => row));
}

/**
 * Serve all tables under an element, those added later too. A row with `data-row` can be chosen; one of a table's is a
 * stop for Tab, and the arrows lead to the others.
 * @param {HTMLElement} root @param {(table: string, row: number) => void} onRow Told the id of the table's holder.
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
