// What a curator can do to the boxes of a page, by pointer, button or key.
import { adopt, forgetReadings, keyOf, tidy, withdraw } from "./boxes.js";
import { boxes, change, state } from "./state.js";

let lastLabel = "figure";

export function addBox(corners) {
  const bbox = tidy(state.view, corners);
  change((corrections) => {
    corrections.boxes.push({ label: lastLabel, bbox });
    state.selected = keyOf(bbox);
  });
}

export function moveBox(box, corners) {
  const bbox = tidy(state.view, corners);
  change((corrections) => {
    adopt(state.view, corrections, box.bbox);
    withdraw(corrections, box);
    corrections.boxes.push({ label: box.label, bbox });
    state.selected = keyOf(bbox);
  });
}

export function relabel(box, label) {
  lastLabel = label;
  if (label === box.label) return;
  change((corrections) => {
    adopt(state.view, corrections, box.bbox).label = label;
    if (["table", "equation"].includes(box.label)) forgetReadings(corrections, box.bbox);
  });
}

export function deleteBox(box) {
  change((corrections) => {
    withdraw(corrections, box);
    if (["table", "equation"].includes(box.label)) forgetReadings(corrections, box.bbox);
  });
}

export function toggleChecked() {
  const shown = boxes().map(({ label, bbox }) => ({ label, bbox }));
  change((corrections) => Object.assign(corrections, { boxes: shown, checked: !corrections.checked }));
}

export function resetPage() {
  const untouched = { boxes: [], removed: [], checked: false, latex: [], grids: [], cells: [], variables: [], header: null };
  change((corrections) => Object.assign(corrections, untouched));
}
