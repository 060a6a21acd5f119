// Keeps the charts and the map at the size of their elements: in a window that changes, and on paper.

/** @param {() => void} fitMap */
export function keepFitted(fitMap) {
  function fit() {
    for (const chart of /** @type {NodeListOf<Plot>} */ (
      document.querySelectorAll(".chart.js-plotly-plot:not([hidden])")
    )) {
      if (chart.clientWidth) Plotly.relayout(chart, { width: chart.clientWidth, height: chart.clientHeight });
    }
    fitMap();
  }

  // A browser lays out its pages without running a script, so the width of the paper is taken beforehand.
  /** @param {boolean} printing */
  function onPaper(printing) {
    document.body.classList.toggle("paper", printing);
    for (const table of /** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll(".scroll table"))) {
      table.style.zoom = "";
      if (printing && table.offsetWidth)
        table.style.zoom = `${Math.min(1, (table.parentElement?.clientWidth ?? 0) / table.offsetWidth)}`;
    }
    fit();
  }

  addEventListener("resize", fit);
  addEventListener("beforeprint", () => onPaper(true));
  addEventListener("afterprint", () => onPaper(false));
}
