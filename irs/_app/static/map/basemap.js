// The map beneath a study: the built-in outlines and towns of the area in view, or the user's tiles.

import { ask } from "../server.js";
import { inSquare } from "./projection.js";

const [SEA, LAND, SHORE] = ["#dfeaf3", "#fbfaf6", "#a9bccb"];
const MARGIN = 0.6; // of the view, that is fetched beyond each side
const CLOSER = 0.8; // levels of zoom, after which finer outlines are fetched

/** @returns {import("maplibre-gl").StyleSpecification} */
export function style() {
  /** @param {string} kind @param {"fill" | "line"} type @param {object} paint @returns {any} */
  const layer = (kind, type, paint) => ({ id: kind, type, source: "outlines", filter: ["==", "kind", kind], paint });
  return {
    version: 8,
    sources: { outlines: { type: "geojson", data: { type: "FeatureCollection", features: [] } } },
    layers: [
      layer("land", "fill", { "fill-color": LAND, "fill-outline-color": SHORE }),
      layer("lakes", "fill", { "fill-color": SEA, "fill-outline-color": SHORE }),
      layer("states", "line", { "line-color": "#e4e0d9", "line-width": 0.7 }),
      layer("borders", "line", { "line-color": "#b3a9a6", "line-width": 0.9 }),
    ],
  };
}

export class Basemap {
  /** @type {{name: string, point: Pair}[]} The largest first. */
  towns = [];
  credit = "";
  /** @type {{west: number, south: number, east: number, north: number, zoom: number} | null} */
  #area = null;
  #onGlobe = false;
  #hasLand = false;

  /** @param {MapView} map @param {Home["tiles"]} tiles @param {() => void} onChange */
  constructor(map, tiles, onChange) {
    this.map = map;
    this.tiles = tiles;
    this.onChange = onChange;
    this.ready = new Promise((resolve) => map.once("style.load", resolve)).then(() => {
      if (!tiles) return;
      const [url, scheme] = [tiles.url.replace("{-y}", "{y}"), tiles.url.includes("{-y}") ? "tms" : "xyz"];
      const source = /** @type {any} */ ({ type: "raster", tiles: [url], tileSize: 256, scheme });
      map.addLayer({ id: "tiles", type: "raster", source, layout: { visibility: "none" } });
    });
  }

  /** The sea waits for the land, so that no customer is ever seen in it. */
  #colourGround() {
    this.map.getContainer().style.background = this.#onGlobe && this.#hasLand ? SEA : LAND;
  }

  /** Fetch the area in view, unless it is here. A plane has nothing beneath it. @param {boolean} onGlobe */
  async follow(onGlobe) {
    await this.ready;
    const { map } = this;
    this.#onGlobe = onGlobe;
    this.#colourGround();
    for (const id of map.getLayersOrder()) map.setLayoutProperty(id, "visibility", onGlobe ? "visible" : "none");
    const [[west, south], [east, north]] = map.getBounds().toArray();
    const [had, zoom] = [this.#area, map.getZoom()];
    const isWide = had && (had.east - had.west >= 360 || (west >= had.west && east <= had.east));
    const isCovered = had && isWide && Math.max(south, -85) >= had.south && Math.min(north, 85) <= had.north;
    if (!onGlobe || (isCovered && zoom < had.zoom + CLOSER)) return;
    const [across, up] = [Math.min((0.5 + MARGIN) * (east - west), 180), MARGIN * (north - south)];
    const middle = across < 180 ? (west + east) / 2 : 0;
    const box = {
      west: middle - across,
      east: middle + across,
      south: Math.max(south - up, -85),
      north: Math.min(north + up, 85),
    };
    const area = (this.#area = { ...box, zoom });
    const found = await ask(`basemap?${new URLSearchParams(/** @type {any} */ (box))}`).catch(() => null);
    if (area !== this.#area) return;
    if (!found) return void (this.#area = null);
    const isTown = (/** @type {any} */ one) => one.properties.kind === "town";
    const source = /** @type {import("maplibre-gl").GeoJSONSource} */ (map.getSource("outlines"));
    source.setData({
      type: "FeatureCollection",
      features: found.features.filter((/** @type {any} */ one) => !isTown(one)),
    });
    map.once("idle", () => {
      this.#hasLand = true;
      this.#colourGround();
    });
    this.towns = (this.tiles ? [] : found.features.filter(isTown)).map((/** @type {any} */ one) => ({
      name: one.properties.name,
      point: inSquare(one.geometry.coordinates[0], one.geometry.coordinates[1]),
    }));
    this.credit = [found.attribution, this.tiles?.attribution].filter(Boolean).join(" ");
    this.onChange();
  }
}
