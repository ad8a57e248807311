// Geometry, and the boxes that a page has once its corrections are laid over what the model found.
// The thresholds are those of cosmos_extract/corrections/apply.py.

const SAME_BOX_IOU = 0.5;
const SWALLOWED_SHARE = 0.8;
const SAME_PLACE_SHARE = 0.5;
const LEAST_SIDE = 1;

export const keyOf = (bbox) => bbox.join();
export const area = ([x0, y0, x1, y1]) => Math.max(x1 - x0, 0) * Math.max(y1 - y0, 0);
const shared = (a, b) => area([Math.max(a[0], b[0]), Math.max(a[1], b[1]), Math.min(a[2], b[2]), Math.min(a[3], b[3])]);
export const iou = (a, b) => shared(a, b) / (area(a) + area(b) - shared(a, b) || 1);
export const within = (inner, outer, share = SAME_PLACE_SHARE) => shared(inner, outer) >= share * (area(inner) || 1);
export const samePlace = (a, b) => keyOf(a) === keyOf(b) || iou(a, b) >= SAME_BOX_IOU;

export function around(boxes) {
  return [0, 1, 2, 3].map((side) => (side < 2 ? Math.min : Math.max)(...boxes.map((box) => box[side])));
}

export function wordsIn(view, [x0, y0, x1, y1]) {
  return view.words.filter(([, box]) => {
    const [x, y] = [(box[0] + box[2]) / 2, (box[1] + box[3]) / 2];
    return x0 <= x && x <= x1 && y0 <= y && y <= y1;
  });
}

/** With its corners in order, on the page, and not empty. */
export function tidy(view, [xa, ya, xb, yb]) {
  const span = (a, b, most) => {
    const low = Math.min(Math.max(Math.min(a, b), 0), most - LEAST_SIDE);
    return [low, Math.min(Math.max(a, b, low + LEAST_SIDE), most)];
  };
  const [[x0, x1], [y0, y1]] = [span(xa, xb, view.width), span(ya, yb, view.height)];
  return [x0, y0, x1, y1].map((value) => Math.round(value * 100) / 100);
}

/** In reading order. `own` marks a curator's box, and `region` is what was last read in its place, if anything. */
export function shownBoxes(view, corrections) {
  const found = view.regions.filter((region) => !region.note);
  const overruled = ({ id, bbox }) =>
    view.drawn.includes(id) ||
    corrections.checked ||
    corrections.removed.some((removed) => samePlace(bbox, removed)) ||
    corrections.boxes.some((box) => within(bbox, box.bbox, SWALLOWED_SHARE));
  const models = found.filter((region) => !overruled(region)).map((region) => {
    return { label: region.label, bbox: tidy(view, region.bbox), own: false, region, order: found.indexOf(region) };
  });
  const own = corrections.boxes.map(({ label, bbox, origin }) => {
    const fits = found.map((region) => iou(region.bbox, bbox));
    const best = Math.max(0, ...fits);
    const order = best ? fits.indexOf(best) : found.length;
    return { label, bbox, origin, own: true, order, region: best >= SAME_BOX_IOU && found[order].label === label ? found[order] : null };
  });
  return [...models, ...own].sort((a, b) => a.order - b.order);
}

/** Makes a box the curator's, with any that lie inside it and would otherwise be swallowed. Returns its tag. */
export function adopt(view, corrections, bbox) {
  for (const box of shownBoxes(view, corrections)) {
    if (!box.own && within(box.bbox, bbox)) corrections.boxes.push({ label: box.label, bbox: box.bbox, origin: "model" });
  }
  for (const tag of corrections.boxes) if (tag.origin === "check" && within(tag.bbox, bbox)) tag.origin = "model";
  return corrections.boxes.find((box) => keyOf(box.bbox) === keyOf(bbox));
}

/** Says that a box is wrong where it stands, whichever model finds it there. A drawn box says nothing of those below. */
export function withdraw(corrections, box) {
  corrections.boxes = corrections.boxes.filter((each) => keyOf(each.bbox) !== keyOf(box.bbox));
  if (box.origin === "drawn") return;
  if (!corrections.removed.some((removed) => iou(removed, box.bbox) > SWALLOWED_SHARE)) corrections.removed.push(box.bbox);
}

/** Drops the corrections of what was read within a box, but for those within any box of `except`. */
export function forgetReadings(corrections, bbox, except = []) {
  const isKept = (each) => !within(each.bbox, bbox) || except.some((other) => within(each.bbox, other));
  for (const kind of ["latex", "grids", "cells", "variables"]) corrections[kind] = corrections[kind].filter(isKept);
}
