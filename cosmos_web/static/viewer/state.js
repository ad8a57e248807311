// The open page: its corrections, and undo and redo.
import { keyOf, shownBoxes } from "./boxes.js";

export const state = {
  view: null, // the page as it was last read
  corrections: null, // what the curator sees now
  base: null, // what the curator saw at the last save, so that the difference is their change
  revision: null, // what the service holds
  progress: null,
  selected: null, // the key of a box
  tool: null, // takes the next rectangle that is dragged
  alert: null, // a message, with buttons by name and lines of detail
  news: [], // versions that others have saved since the page was opened
  unsaved: false,
  busy: () => false, // whether a redraw would interrupt the curator
  undo: [],
  redo: [],
};

const listeners = [];
export const onChange = (listener) => listeners.push(listener);

/** `part` is "all", "sheet" to leave the panel and its fields alone, or "status". */
export const redraw = (part = "all") => listeners.forEach((listener) => listener(part));
export const boxes = () => shownBoxes(state.view, state.corrections);
export const selectedBox = () => boxes().find((box) => keyOf(box.bbox) === state.selected);

export function select(box) {
  state.selected = box ? keyOf(box.bbox) : null;
  redraw();
}

export function warn(message, buttons = { Close: () => {} }, lines = []) {
  state.alert = { message, buttons, lines };
  redraw("status");
}

function inOrder(_, value) {
  if (value?.constructor !== Object) return value;
  return Object.fromEntries(Object.entries(value).filter(([, each]) => each !== null).sort(([a], [b]) => a.localeCompare(b)));
}

/** Whether two values are equal, whatever the order of their keys. A key whose value is null counts as absent. */
export const same = (a, b) => JSON.stringify(a, inOrder) === JSON.stringify(b, inOrder);

// The view is kept too: once a correction has been processed, the new view no longer has the model's own box.
const snapshot = () => ({ view: state.view, corrections: state.corrections, selected: state.selected });

export function change(edit, part = "all") {
  const before = snapshot();
  state.corrections = structuredClone(state.corrections);
  edit(state.corrections);
  state.undo.push(before);
  state.redo = [];
  changed(part);
}

function travel(from, to) {
  if (!from.length) return;
  to.push(snapshot());
  Object.assign(state, from.pop());
  changed("all");
}

export const undo = () => travel(state.undo, state.redo);
export const redo = () => travel(state.redo, state.undo);

function changed(part) {
  state.unsaved = true;
  redraw(part);
}
