// The viewer's toolbar and keys.
import { byId } from "../dom.js";
import { addBox, deleteBox, moveBox, relabel, toggleChecked } from "./actions.js";
import { iou, keyOf } from "./boxes.js";
import { chooseLabel, showHistory } from "./dialogs.js";
import { markRefusedFields } from "./editors.js";
import { drawPanel } from "./panel.js";
import { nextInQueue } from "./queue.js";
import { load, save } from "./saving.js";
import { drawSheet, isDragging } from "./sheet.js";
import { boxes, onChange, redo, redraw, select, selectedBox, state, undo } from "./state.js";
import { drawStatus, reporting } from "./status.js";

const ZOOM_STEP = 1.25;
const LABEL_KEYS = { b: "body_text", h: "section_header", t: "table", f: "figure", e: "equation", r: "reference" };
const ARROWS = { arrowleft: [-1, 0], arrowright: [1, 0], arrowup: [0, -1], arrowdown: [0, 1] };

const typing = () => document.activeElement.matches("input, textarea, select");
const inDialog = () => document.querySelector("dialog[open]") !== null;
let zoom = 1;
let scrolledTo = null;

function drawToolbar() {
  const { view, corrections } = state;
  byId("pages").textContent = `of ${view.pages}`;
  byId("previous").disabled = view.number === 1;
  byId("next").disabled = view.number === view.pages;
  byId("undo").disabled = !state.undo.length;
  byId("redo").disabled = !state.redo.length;
  byId("draw").ariaPressed = state.tool === addBox;
  byId("checked").ariaPressed = corrections.checked;
  byId("checked").textContent = corrections.checked ? "✓ Checked" : "Mark as checked";
}

onChange((part) => {
  drawStatus();
  if (!state.view) return;
  drawToolbar();
  if (part !== "status") drawSheet();
  if (part === "all") drawPanel();
  markRefusedFields();
  if (part === "all" && scrolledTo !== state.selected) {
    scrolledTo = state.selected;
    document.querySelectorAll(".selected").forEach((element) => element.scrollIntoView({ block: "nearest" }));
  }
});

async function leaveFor(url) {
  await save();
  if (!state.unsaved) location.assign(url);
}

function turnTo(number) {
  if (Number.isInteger(number) && number >= 1 && number <= state.view.pages) return leaveFor(`${number}${location.search}`);
}

async function nextToReview() {
  await save();
  if (!state.unsaved) await leaveFor(await nextInQueue());
}

function zoomBy(factor) {
  zoom = Math.min(Math.max(zoom * factor, 0.4), 5);
  byId("sheet").style.setProperty("--zoom", zoom);
}

function step(by) {
  const all = boxes();
  const at = all.findIndex((box) => keyOf(box.bbox) === state.selected);
  if (all.length) select(all.at(at < 0 ? Math.min(by, 0) : (at + by) % all.length));
}

function useTool(tool) {
  state.tool = tool;
  if (!state.unsaved) state.alert = null;
  redraw("sheet");
}

const BUTTONS = {
  previous: ["[", () => turnTo(state.view.number - 1)],
  next: ["]", () => turnTo(state.view.number + 1)],
  smaller: ["-", () => zoomBy(1 / ZOOM_STEP)],
  larger: ["+", () => zoomBy(ZOOM_STEP)],
  draw: ["n", () => useTool(state.tool === addBox ? null : addBox)],
  undo: ["ctrl+z", undo],
  redo: ["ctrl+y", redo],
  history: ["v", showHistory],
  checked: ["c", toggleChecked],
  queue: ["q", nextToReview],
  help: ["?", () => byId("keys").showModal()],
};
const PAGE_KEYS = {
  ...Object.fromEntries(Object.values(BUTTONS)),
  "=": () => zoomBy(ZOOM_STEP),
  j: () => step(1),
  k: () => step(-1),
  escape: () => (state.tool ? useTool(null) : select(null)),
};

function boxAction(key, box, shift) {
  if (key in LABEL_KEYS) return () => relabel(box, LABEL_KEYS[key]);
  if (key in ARROWS) return () => moveBox(box, box.bbox.map((at, side) => (shift && side < 2 ? at : at + ARROWS[key][side % 2])));
  if (key === "delete" || key === "backspace") return () => deleteBox(box);
  if (key === "l") return () => chooseLabel(box);
  if (key === "enter" && !document.activeElement.matches("button, a, summary")) {
    return () => document.querySelector(".region.selected :is(textarea, input)")?.focus();
  }
}

addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  if (!state.view || inDialog() || isDragging()) return;
  if (typing()) return void (key === "escape" && document.activeElement.blur());
  const command = (event.ctrlKey || event.metaKey) && !event.altKey; // some keyboards type [ and ] with Ctrl+Alt
  const box = selectedBox();
  let action = PAGE_KEYS[key] ?? (box && !event.altKey && boxAction(key, box, event.shiftKey));
  if (command) action = key === "z" && event.shiftKey ? redo : PAGE_KEYS[`ctrl+${key}`];
  if (!action) return;
  event.preventDefault();
  reporting(action)();
});

/** The address may name a region, or a table, figure, equation, section or reference. */
function selectNamed() {
  const name = location.hash.slice(1);
  const bbox = state.view.regions.find((region) => region.id === name)?.bbox ?? state.view.anchors[name];
  if (Array.isArray(bbox)) select(boxes().sort((a, b) => iou(b.bbox, bbox) - iou(a.bbox, bbox))[0]);
}

state.busy = () => typing() || inDialog() || isDragging() || state.tool !== null;
await reporting(load)();
if (state.view) {
  for (const [id, [, action]] of Object.entries(BUTTONS)) byId(id).onclick = reporting(action);
  byId("number").onchange = reporting(() => turnTo(Number(byId("number").value)));
  addEventListener("hashchange", selectNamed);
  selectNamed();
}
