// What a map of the globe has besides the plan: land and borders, any tiles of the user's, towns' names and the graticule.
// The first three are SVG of our own that follows Plotly's view, since Plotly takes a second to redraw so many points.

const PIXELS_PER_LETTER = 6, HALF_LINE = 7, MOST_TILES = 100;

const toLatitude = (y) => (Math.atan(Math.sinh((y * Math.PI) / 180)) * 180) / Math.PI;
const fromLatitude = (lat) => (Math.asinh(Math.tan((lat * Math.PI) / 180)) * 180) / Math.PI;

function svg(tag, attributes = {}, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function outlines({ size: [width, height], sea, layers }) {
  const style = { "vector-effect": "non-scaling-stroke", "stroke-linejoin": "round" };
  const paths = layers.map(({ name, path, fill, line, width }) => svg("path", { class: name, d: path, fill: fill ?? "none", stroke: line, "stroke-width": width, ...style }));
  return svg("g", {}, svg("rect", { width, height, fill: sea }), ...paths);
}

// The towns that have room at this scale, and are clear of the plan's own labels.
function townNames(towns, view, labels) {
  return towns.name.flatMap((name, k) => {
    const [x, y] = view.pixels(towns.x[k], towns.y[k]), width = PIXELS_PER_LETTER * (name.length + 2);
    const hides = ({ box: [beside, below, above], ...label }) => {
      const [left, top] = view.pixels(label.x, label.y), dx = x - left, dy = top - y;
      return dx > -beside - width && dx < beside && dy > -below - HALF_LINE && dy < above + HALF_LINE;
    };
    const inside = x > 0 && x < view.width - width && y > HALF_LINE && y < view.height - HALF_LINE;
    if (!inside || towns.scale[k] * view.scale < 1 || labels.some(hides)) return [];
    return [svg("circle", { cx: x, cy: y, r: 1.7 }), svg("text", { x: x + 5, y: y + 4 }, name)];
  });
}

// `known` keeps each tile's image by its place. It shows once it has loaded, so a missing tile leaves the outlines.
function tileImages(address, known, view) {
  const zoom = Math.max(0, Math.min(18, Math.round(Math.log2((360 * view.scale) / 256))));
  const count = 2 ** zoom, side = 360 / count, [west, east] = view.x, [south, north] = view.y, images = [];
  for (let x = Math.floor((west + 180) / side); x * side < east + 180 && images.length < MOST_TILES; x++) {
    for (let y = Math.max(0, Math.floor((180 - north) / side)); y < count && y * side < 180 - south; y++) {
      const fields = { z: zoom, x: ((x % count) + count) % count, y, "-y": count - 1 - y }, place = String([zoom, x, y]);
      if (!known.has(place)) {
        const image = svg("image", { href: address.replace(/\{(-?\w)\}/g, (_, field) => fields[field]), visibility: "hidden" });
        image.onload = () => image.removeAttribute("visibility");
        known.set(place, image);
      }
      const [left, top] = view.pixels(x * side - 180, 180 - y * side), size = side * view.scale + 0.5;
      for (const [name, value] of Object.entries({ x: left, y: top, width: size, height: size })) known.get(place).setAttribute(name, value);
      images.push(known.get(place));
    }
  }
  return images;
}

function viewOf(element) {
  const { xaxis, yaxis } = element._fullLayout, x = xaxis.range, y = yaxis.range, scale = xaxis._length / (x[1] - x[0]);
  const pixels = (along, up) => [(along - x[0]) * scale, (y[1] - up) * scale];
  return { x, y, scale, pixels, left: xaxis._offset, top: yaxis._offset, width: xaxis._length, height: yaxis._length };
}

// Returns the function that brings it in step with the view. `labels` gives the plan's own.
function addBackdrop(element, { backdrop, tiles }, labels) {
  const land = outlines(backdrop), images = svg("g"), known = new Map();
  const beneath = svg("svg", { class: "backdrop" }, land, images), names = svg("svg", { class: "backdrop towns", fill: backdrop.towns.colour });
  element.querySelector(".svg-container").prepend(beneath);
  element.querySelector(".gl-container").after(names);
  function follow() {
    const view = viewOf(element), step = backdrop.unit * view.scale, tiled = tiles ? tileImages(tiles, known, view) : [];
    for (const layer of [beneath, names]) for (const side of ["left", "top", "width", "height"]) layer.style[side] = `${view[side]}px`;
    land.setAttribute("transform", `translate(${view.pixels(...backdrop.corner)}) scale(${step},${-step})`);
    [...images.children].filter((image) => !tiled.includes(image)).forEach((image) => image.remove());
    images.append(...tiled.filter((image) => !image.isConnected));
    const named = tiled.some((image) => !image.hasAttribute("visibility")); // tiles have names of their own
    names.replaceChildren(...(named ? [] : townNames(backdrop.towns, view, labels())));
  }
  for (const event of ["plotly_relayouting", "plotly_relayout", "plotly_afterplot"]) element.on(event, follow);
  images.addEventListener("load", () => requestAnimationFrame(follow), true);
  return follow;
}

function degreeTicks(low, high, place, sides) {
  const rough = (high - low) / 7, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const values = Array.from({ length: 12 }, (_, k) => (Math.ceil(low / step) + k) * step).filter((value) => value <= high);
  const wrapped = values.map((value) => +(((((value + 180) % 360) + 360) % 360) - 180).toFixed(8));
  return [values.map(place), wrapped.map((value) => `${Math.abs(value)}°${sides[+(value < 0)]}`)];
}

function addGraticule(element) {
  let shown = "";
  function follow() {
    const { x, y } = viewOf(element);
    if (shown === (shown = String([x, y]))) return;
    const [xValues, xText] = degreeTicks(...x, (lon) => lon, "EW"), [yValues, yText] = degreeTicks(...y.map(toLatitude), fromLatitude, "NS");
    return Plotly.relayout(element, { "xaxis.tickvals": xValues, "xaxis.ticktext": xText, "yaxis.tickvals": yValues, "yaxis.ticktext": yText });
  }
  element.on("plotly_relayout", follow);
  return follow();
}
