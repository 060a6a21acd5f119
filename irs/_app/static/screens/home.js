// The first screen: new studies, and those that are saved.

import { button, filePicker, icon, iconButton, remark } from "../controls.js";
import { h } from "../dom.js";
import { ask, attempt, createStudy, studyPath } from "../server.js";
import { addressOf, say } from "../store.js";

const FORMATS =
  "Excel, CSV, OpenDocument, GeoJSON, KML, shapefile, GeoPackage, Parquet, TSPLIB, or an .irs file with its data";

/** @param {Home} home */
export function homeScreen({ studies, folder, most_megabytes, version }) {
  return h(
    "div.home",
    {},
    h("h1", {}, "Where should your facilities be?"),
    h("p.intro", {}, "Bring a list of customers, with their demand and their postcodes, towns or coordinates."),
    h(
      "div.drop",
      {},
      icon("upload"),
      h("h2", {}, "Drop your files here"),
      h(
        "div.row",
        {},
        filePicker("Choose files", createStudy, { class: "primary" }),
        button("Try the example", () => createStudy(null)),
      ),
      remark(`${FORMATS}. Up to ${most_megabytes} MB each.`),
      remark("They stay on this computer. The app works on copies, and never changes your own."),
    ),
    studies.length > 0 && [h("h2", {}, "Your studies"), h("ul.studies", {}, studies.map(listed))],
    remark(`Studies are saved as you work, in ${folder}. IRS ${version}.`),
  );
}

/** @param {Home["studies"][0]} study */
function listed({ id, name, changed }) {
  const when = new Date(1000 * changed).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
  const remove = () =>
    attempt("Removing", async () => say(`Its files are now in ${await ask(studyPath(id), undefined, "DELETE")}.`));
  return h(
    "li",
    { key: id },
    h("a", { href: addressOf(id, "") }, h("b", {}, name), h("span", {}, when)),
    iconButton("close", `Remove ${name}`, remove),
  );
}
