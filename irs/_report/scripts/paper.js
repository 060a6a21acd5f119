// Prepares a page for printing. A browser lays out its sheets without running a script, so the page takes the width of
// the paper beforehand, and its tables, charts and map are fitted to that.

import { refitCharts } from "./panels.js";

/** @import { PlanMap } from "./map.js" */

const PRINT_SHARPNESS = 3; // dots of the map along one pixel, which makes 288 to the inch

/** @param {PlanMap | null} map */
export function fitWhenPrinted(map) {
  /** @param {boolean} isPrinting */
  function layOut(isPrinting) {
    document.body.classList.toggle("paper", isPrinting);
    for (const table of /** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll(".scroll table"))) {
      table.style.zoom = "";
      const room = table.parentElement?.clientWidth ?? 0;
      if (isPrinting && table.offsetWidth > room) table.style.zoom = `${room / table.offsetWidth}`;
    }
    refitCharts();
    map?.refit(isPrinting ? PRINT_SHARPNESS : devicePixelRatio);
  }
  addEventListener("beforeprint", () => layOut(true));
  addEventListener("afterprint", () => layOut(false));
}
