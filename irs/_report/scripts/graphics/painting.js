// Paints the many small things of a scene on a canvas: zones, sites, links, customers and transfers.

/** @import { Customer, Link, Scene, Transfer, Zone } from "./scene.js" */
/** @import { Viewport } from "./viewport.js" */

// With more than these in view, small customers are painted as squares, which is much quicker, and links are left out.
const CROWD = 6000;
const FADED = 0.4; // of the usual opacity
const LARGEST_RADIUS = 40; // pixels beyond the edge, from which a customer may still reach into view

/** @param {CanvasRenderingContext2D} pen @param {Viewport} view @param {Scene} scene */
export function paintScene(pen, view, scene) {
  for (const zone of scene.zones) paintZone(pen, view, zone);
  pen.strokeStyle = "#8d98a5";
  for (const site of scene.sites.filter((point) => view.shows(point)).slice(0, CROWD)) {
    const [x, y] = view.pixelOf(site);
    pen.strokeRect(x - 2.5, y - 2.5, 5, 5);
  }
  const customers = scene.customers.filter(({ point }) => view.shows(point, LARGEST_RADIUS));
  pen.lineWidth = 0.8;
  paintLinks(pen, view, scene.deliveries, customers.length > 2000 ? 0.18 : 0.32);
  paintCustomers(pen, view, customers);
  pen.lineWidth = 1.2;
  pen.setLineDash([6, 4]);
  paintLinks(pen, view, scene.supplies, 0.6);
  pen.setLineDash([]);
  for (const transfer of scene.transfers) paintTransfer(pen, view, transfer);
}

/** Paint a line, with an arrowhead at its middle if there is room for one.
 * @param {CanvasRenderingContext2D} pen @param {Viewport} view @param {Transfer} transfer */
function paintTransfer(pen, view, { from, to, width, isFaded }) {
  const [[x0, y0], [x1, y1]] = [view.pixelOf(from), view.pixelOf(to)];
  const [length, size] = [Math.hypot(x1 - x0, y1 - y0), width / 2 + 3.5];
  pen.save();
  pen.translate((x0 + x1) / 2, (y0 + y1) / 2);
  pen.rotate(Math.atan2(y1 - y0, x1 - x0));
  pen.fillStyle = pen.strokeStyle = "#1c2733";
  pen.lineWidth = 1.6;
  pen.globalAlpha = isFaded ? FADED * 0.5 : 0.5;
  pen.fillRect(-length / 2, -width / 2, length, width);
  pen.globalAlpha *= 2;
  if (length > 8 * size) pen.stroke(new Path2D(`M${-size / 2} ${size}L${size / 2} 0L${-size / 2} ${-size}`));
  pen.restore();
}

/** @param {CanvasRenderingContext2D} pen @param {Viewport} view @param {Zone} zone */
function paintZone(pen, view, { rings, colour }) {
  pen.beginPath();
  for (const ring of rings) {
    pen.moveTo(...view.pixelOf(ring[0]));
    for (const point of ring) pen.lineTo(...view.pixelOf(point));
    pen.closePath();
  }
  pen.fillStyle = pen.strokeStyle = colour;
  pen.globalAlpha = 0.13;
  pen.fill("evenodd");
  pen.globalAlpha = 0.7;
  pen.stroke();
  pen.globalAlpha = 1;
}

/** @param {CanvasRenderingContext2D} pen @param {Viewport} view @param {Link[]} links @param {number} opacity */
function paintLinks(pen, view, links, opacity) {
  const shown = links.length > CROWD ? links.filter(({ point }) => view.shows(point)) : links;
  if (shown.length > CROWD) return;
  for (const { point, facility, colour, isFaded } of shown) {
    pen.strokeStyle = colour;
    pen.globalAlpha = isFaded ? FADED * opacity : opacity;
    pen.beginPath();
    pen.moveTo(...view.pixelOf(point));
    pen.lineTo(...view.pixelOf(facility));
    pen.stroke();
  }
}

/** @param {CanvasRenderingContext2D} pen @param {Viewport} view @param {Customer[]} customers */
function paintCustomers(pen, view, customers) {
  const isCrowded = customers.length > CROWD;
  pen.lineWidth = isCrowded ? 1 : 1.8;
  for (const { point, radius, colour, isUnserved, isFaded } of customers) {
    const [x, y] = view.pixelOf(point);
    pen.globalAlpha = isFaded ? FADED * 0.75 : 0.75;
    pen.fillStyle = colour;
    if (isCrowded && !isUnserved && radius < 2.5) {
      pen.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
      continue;
    }
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    if (isUnserved) {
      pen.strokeStyle = colour;
      pen.stroke();
    } else pen.fill();
  }
}
