// The page image with its boxes: showing them, and drawing, moving and resizing them with the pointer.
import { byId, el } from "../dom.js";
import { addBox, moveBox } from "./actions.js";
import { area, keyOf } from "./boxes.js";
import { passagesOf } from "./editors.js";
import { boxes, redraw, select, selectedBox, state } from "./state.js";

const DRAG_PIXELS = 4;
const ALL_SIDES = [0, 1, 2, 3];
const HANDLES = { nw: [0, 1], n: [1], ne: [2, 1], e: [2], se: [2, 3], s: [3], sw: [0, 3], w: [0] };

const sheet = byId("sheet");
let drag = null;

export const isDragging = () => drag !== null;
export const labelName = (label) => label.replaceAll("_", " ");

function put(element, [xa, ya, xb, yb]) {
  const { width, height } = state.view;
  const percent = (value, whole) => `${(100 * value) / whole}%`;
  Object.assign(element.style, {
    left: percent(Math.min(xa, xb), width),
    top: percent(Math.min(ya, yb), height),
    width: percent(Math.abs(xb - xa), width),
    height: percent(Math.abs(yb - ya), height),
  });
  return element;
}

function outline(className, label, bbox, ...children) {
  const element = el("div", { className: `box ${className}` }, ...children);
  element.style.setProperty("--colour", state.view.colours[label]);
  return put(element, bbox);
}

function handle([name, sides]) {
  const element = el("div", { className: `handle ${name}`, sides });
  const at = (low, high) => (sides.includes(low) ? "0" : sides.includes(high) ? "100%" : "50%");
  Object.assign(element.style, { left: at(0, 2), top: at(1, 3), cursor: `${name}-resize` });
  return element;
}

function boxElement(box) {
  const selected = keyOf(box.bbox) === state.selected;
  const name = el("span", { className: "name" }, labelName(box.label));
  const handles = selected ? Object.entries(HANDLES).map(handle) : [];
  const element = outline(`${box.own ? "own" : ""} ${selected ? "selected" : ""}`, box.label, box.bbox, name, handles);
  element.dataset.label = box.label;
  return Object.assign(element, { box });
}

export function drawSheet() {
  const asides = state.view.regions.filter((region) => region.note).map((each) => outline("aside", "other", each.bbox));
  const smallestOnTop = boxes().sort((a, b) => area(b.bbox) - area(a.bbox));
  const passages = passagesOf(selectedBox()).map((bbox) => outline("passage", "other", bbox));
  sheet.classList.toggle("drawing", state.tool !== null);
  sheet.style.aspectRatio = `${state.view.width} / ${state.view.height}`;
  byId("boxes").replaceChildren(...asides, ...smallestOnTop.map(boxElement), ...passages);
}

function pointOf(event) {
  const { left, top, width } = sheet.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top].map((pixels) => (pixels * state.view.width) / width);
}

sheet.addEventListener("pointerdown", (event) => {
  if (event.button !== 0 || !state.view) return;
  const box = event.target.closest(".box")?.box;
  const start = pointOf(event);
  const sides = box ? (event.target.sides ?? ALL_SIDES) : [2, 3];
  drag = { box, start, sides, from: box?.bbox ?? [...start, ...start], pixels: [event.clientX, event.clientY] };
  document.activeElement.blur(); // a field that is being edited is saved first
  sheet.setPointerCapture(event.pointerId);
});

sheet.addEventListener("pointermove", (event) => {
  if (!drag) return;
  if (!drag.element && Math.hypot(event.clientX - drag.pixels[0], event.clientY - drag.pixels[1]) < DRAG_PIXELS) return;
  const point = pointOf(event);
  const moved = (side) => (drag.sides.includes(side) ? point[side % 2] - drag.start[side % 2] : 0);
  drag.to = drag.from.map((value, side) => value + moved(side));
  drag.element ??= drag.box
    ? [...byId("boxes").children].find((each) => each.box && keyOf(each.box.bbox) === keyOf(drag.box.bbox))
    : byId("boxes").appendChild(outline("own", "body_text", drag.to));
  put(drag.element, drag.to);
});

sheet.addEventListener("pointerup", () => {
  if (!drag) return;
  const [{ box, to }, tool] = [drag, state.tool];
  drag = state.tool = null;
  if (!to) tool ? redraw("sheet") : select(box);
  else if (box) moveBox(box, to);
  else (tool ?? addBox)(to);
});

sheet.addEventListener("pointercancel", () => {
  drag = null;
  redraw("sheet");
});
