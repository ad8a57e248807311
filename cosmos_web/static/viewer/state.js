// The open page: its corrections, undo and redo, saving, and waiting for the results to catch up.
import { call } from "../dom.js";
import { keyOf, shownBoxes } from "./boxes.js";

const SAVE_AFTER_MS = 250;
const POLL_MS = 2000;
const PAGE = `/api${location.pathname}`;
const DOCUMENT = PAGE.replace(/\/pages\/.*/, "");

export const state = {
  view: null, // the page as it was last read
  corrections: null, // what the curator sees now
  revision: null, // what the service holds
  progress: null,
  selected: null, // the key of a box
  tool: null, // takes the next rectangle that is dragged
  alert: null, // a message, with buttons by name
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

export function warn(message, buttons = { Close: () => {} }) {
  state.alert = { message, buttons };
  redraw("status");
}

function show(view) {
  if (view.revision.version !== state.revision?.version) Object.assign(state, { undo: [], redo: [] });
  const { revision, progress } = view;
  Object.assign(state, { view, revision, progress, corrections: structuredClone(revision.corrections), unsaved: false });
  redraw();
}

export const load = async () => show(await call(PAGE));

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

let timer;
let saving = Promise.resolve();

function changed(part) {
  state.unsaved = true;
  clearTimeout(timer);
  timer = setTimeout(save, SAVE_AFTER_MS);
  redraw(part);
}

/** Saves are sent one at a time, since each builds on the version before it. */
export const save = () => (saving = saving.then(send));

async function send() {
  if (!state.unsaved) return;
  const { corrections, revision } = state;
  try {
    state.revision = await call(`${PAGE}/corrections`, "PUT", { based_on: revision.version, corrections });
    if (state.revision.version !== revision.version) state.progress = { ...state.progress, state: "pending" };
    Object.assign(state, { unsaved: state.corrections !== corrections, alert: null });
    redraw("status");
  } catch (error) {
    const message = `Not saved. ${error.message}`;
    if (error.status === 409) warn(message, { "Load their version": load, "Replace it with mine": overwrite });
    else warn(message, error.status === 422 ? { Undo: undo } : { "Try again": save });
  }
}

async function overwrite() {
  state.revision = (await call(PAGE)).revision;
  await save();
}

export async function processNow() {
  await save();
  state.progress = await call(`${DOCUMENT}/process`, "POST");
  redraw("status");
}

const isAwaited = (progress) => progress.state === "pending" || progress.processing;

/** Fetches the new reading once it is there. A reply that a change has overtaken is dropped. */
async function poll() {
  const { revision, progress: before } = state;
  const idle = () => !state.unsaved && !state.busy() && state.revision === revision && state.progress === before;
  if (!before || !isAwaited(before) || !idle()) return;
  const progress = await call(`${DOCUMENT}/progress`);
  const view = isAwaited(progress) ? null : await call(PAGE);
  if (!idle()) return;
  if (view) return show(view);
  if (JSON.stringify(progress) === JSON.stringify(before)) return;
  state.progress = progress;
  redraw("status");
}

setInterval(() => poll().catch(() => {}), POLL_MS); // a service that is down is reported when a save fails
addEventListener("beforeunload", (event) => state.unsaved && event.preventDefault());
