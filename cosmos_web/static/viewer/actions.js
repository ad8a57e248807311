// What a curator can do to the boxes of a page, by pointer, button or key.
import { adopt, forgetReadings, keyOf, shownBoxes, tidy, withdraw, within } from "./boxes.js";
import { change, state } from "./state.js";

let lastLabel = "figure";

export function addBox(corners) {
  const bbox = tidy(state.view, corners);
  change((corrections) => {
    corrections.boxes.push({ label: lastLabel, bbox, origin: "drawn" });
    state.selected = keyOf(bbox);
  });
}

export function moveBox(box, corners) {
  const bbox = tidy(state.view, corners);
  change((corrections) => {
    adopt(state.view, corrections, box.bbox);
    withdraw(corrections, box);
    corrections.boxes.push({ label: box.label, bbox, origin: "drawn" });
    state.selected = keyOf(bbox);
  });
}

/** Corrections of its cells or LaTeX are kept, and hold again if the label is changed back. */
export function relabel(box, label, part = "all") {
  lastLabel = label;
  if (label === box.label) return;
  change((corrections) => (adopt(state.view, corrections, box.bbox).label = label), part);
}

export function deleteBox(box) {
  change((corrections) => {
    withdraw(corrections, box);
    if (box.origin === "drawn" && corrections.checked) keepModelsBoxes(corrections, (each) => within(each.bbox, box.bbox));
    const readers = shownBoxes(state.view, corrections).filter((each) => each.own || ["table", "equation"].includes(each.label));
    forgetReadings(corrections, box.bbox, readers.map((each) => each.bbox));
  });
}

function keepModelsBoxes(corrections, isWanted) {
  const models = shownBoxes(state.view, { ...corrections, checked: false }).filter((box) => !box.own && isWanted(box));
  corrections.boxes.push(...models.map(({ label, bbox }) => ({ label, bbox, origin: "check" })));
}

/** Unchecking gives back to the model each box that only the check had kept. */
export function toggleChecked() {
  change((corrections) => {
    if (corrections.checked) corrections.boxes = corrections.boxes.filter((tag) => tag.origin !== "check");
    else keepModelsBoxes(corrections, () => true);
    corrections.checked = !corrections.checked;
  });
}

export function resetPage() {
  const untouched = { boxes: [], removed: [], checked: false, latex: [], grids: [], cells: [], variables: [], header: null };
  change((corrections) => Object.assign(corrections, untouched));
}
