// Draws the points that were recovered from a page's plots over the viewer's picture of it.
import { byId, call } from "./dom.js";

const SVG = "http://www.w3.org/2000/svg";

function shape(name, attributes, ...children) {
  const element = document.createElementNS(SVG, name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.append(...children);
  return element;
}

function drawn({ kind, drawn_at: places }) {
  if (kind === "line") return shape("polyline", { class: "series", points: places.join(" ") });
  return shape("g", { class: "series" }, ...places.map(([cx, cy]) => shape("circle", { cx, cy, r: 1.6 })));
}

const toggle = byId("show-points");
const { width, height, url } = toggle.dataset;
const series = (await call(url).catch(() => [])).flatMap((plot) => plot.series); // leaving the page cuts the call off
if (series.length) {
  const overlay = shape("svg", { id: "points", viewBox: `0 0 ${width} ${height}` }, ...series.map(drawn));
  byId("sheet").append(overlay);
  toggle.hidden = false;
  toggle.onclick = () => {
    toggle.ariaPressed = !overlay.classList.toggle("off");
  };
}
