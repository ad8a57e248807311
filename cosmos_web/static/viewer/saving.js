// Saving the open page, merging it with others' changes, and waiting for the results to catch up.
import { byId, call } from "../dom.js";
import { acceptable, keepRefused, refusals, refuse } from "./refusals.js";
import { onChange, redraw, same, state, warn } from "./state.js";

const SAVE_AFTER_MS = 250;
const POLL_MS = 2000;
export const PAGE = `/api${location.pathname}`;
const DOCUMENT = PAGE.replace(/\/pages\/.*/, "");
const DRAFT = `draft ${byId("viewer").dataset.curator} ${PAGE}`;

const ownVersions = new Set();
let heardOf = 0; // the latest version of which the curator knows
let unanswered = null; // corrections that were sent, and may or may not have been stored
let scheduled = null;
let timer;
let saving = Promise.resolve();

const hasUnsavedWork = () => state.unsaved || refusals().length > 0;

/** The tab keeps what is not saved, through a reload or a log-in. */
function keepDraft() {
  const { base, corrections } = state;
  try {
    if (hasUnsavedWork()) sessionStorage.setItem(DRAFT, JSON.stringify({ base, corrections, unanswered }));
    else sessionStorage.removeItem(DRAFT);
  } catch {} // storage may be full or turned off, and leaving the page still asks first
}

function readDraft() {
  try {
    return JSON.parse(sessionStorage.getItem(DRAFT));
  } catch {
    return null;
  }
}

function show(view) {
  const { revision, progress } = view;
  if (!same(revision.corrections, state.base)) Object.assign(state, { undo: [], redo: [] }); // they would undo others' work
  Object.assign(state, { view, revision, progress, base: revision.corrections, corrections: keepRefused(revision.corrections) });
}

export async function load() {
  show(await call(PAGE));
  heardOf = state.revision.version;
  const draft = readDraft();
  if (draft) {
    Object.assign(state, { base: draft.base, corrections: draft.corrections, unsaved: true });
    unanswered = draft.unanswered;
  }
  redraw();
}

onChange(() => {
  if (!state.unsaved || scheduled === state.corrections) return;
  scheduled = state.corrections;
  keepDraft();
  clearTimeout(timer);
  timer = setTimeout(save, SAVE_AFTER_MS);
});

/** Saves are sent one at a time, since each builds on the one before it. `choice` settles an overlap. */
export const save = (choice = {}) => (saving = saving.then(() => send(choice)));

async function send(choice) {
  while (state.unsaved) {
    // A save that got no answer is repeated as it was, or else what followed it would seem to overlap with it.
    const shown = unanswered ? null : state.corrections;
    const corrections = (unanswered ??= acceptable());
    keepDraft();
    try {
      const edit = { based_on: state.revision.version, merge: true, started_from: state.base, corrections, ...choice };
      const revision = await put(edit);
      if (revision.version > edit.based_on) ownVersions.add(revision.version);
      if (revision.version !== state.revision.version) state.progress = { ...state.progress, state: "pending" };
      Object.assign(state, { revision, base: corrections, unsaved: state.corrections !== shown });
      if (!state.tool) state.alert = null;
      [unanswered, scheduled] = [null, null];
    } catch (error) {
      if (error.status < 500) unanswered = null;
      if (error.status === 422 && refuse(corrections, error.faults ?? [])) continue;
      keepDraft();
      return report(error);
    }
    keepDraft();
    redraw("status");
  }
}

async function put(edit) {
  const request = { method: "PUT", headers: { "Content-Type": "application/json" }, body: JSON.stringify(edit) };
  const reply = await fetch(`${PAGE}/corrections`, request);
  if (reply.ok) return reply.json();
  const body = reply.headers.get("Content-Type")?.includes("json") ? await reply.json() : { detail: await reply.text() };
  throw { ...body, status: reply.status };
}

function report({ status, detail, version, overlaps }) {
  if (status === 409) {
    const keep = (prefer) => async () => {
      await save({ prefer, based_on: version });
      await catchUp();
    };
    const lines = overlaps.flatMap(({ mine, theirs }) => [`Theirs: ${theirs.join("; ")}`, `Yours: ${mine.join("; ")}`]);
    const message = `Not saved. ${detail} Choose where you both changed the same thing. All other changes are kept.`;
    warn(message, { "Keep theirs": keep("theirs"), "Keep mine": keep("mine") }, lines);
  } else if (status === 422) warn(`Not saved. ${detail} Undo takes the change back.`);
  else if (status === 401) warn("Not saved. You are logged out. This tab keeps your changes.", { "Log in": () => location.reload() });
  else if (status < 500) warn(`Not saved. ${detail}`, { "Try again": () => save() });
  else warn("Not saved. The service is not answering. This tab keeps your changes, and goes on trying.", { "Try again": () => save() });
}

export async function processNow() {
  await save();
  state.progress = await call(`${DOCUMENT}/process`, "POST");
  redraw("status");
}

const isAwaited = (progress) => progress.state === "pending" || progress.processing;

/** Fetches others' changes, and the new reading once it is there. A reply that a change has overtaken is dropped. */
export async function catchUp() {
  const { revision, progress: before } = state;
  const current = () => !state.unsaved && state.revision === revision && state.progress === before;
  const idle = () => current() && !state.busy();
  if (!current()) return;
  const versions = await call(`${PAGE}/changes?after=${heardOf}`);
  if (!current()) return;
  const news = versions.filter(({ version }) => version > heardOf && !ownVersions.has(version));
  heardOf = Math.max(heardOf, versions[0]?.version ?? 0);
  if (news.length) {
    state.news = [...news, ...state.news];
    redraw("status");
  }
  const behind = heardOf > revision.version || !same(revision.corrections, state.base);
  if (!idle() || !(behind || isAwaited(before))) return;
  const progress = await call(`${DOCUMENT}/progress`);
  const view = behind || !isAwaited(progress) ? await call(PAGE) : null;
  if (!idle() || (!view && same(progress, before))) return;
  if (view) show(view);
  else state.progress = progress;
  redraw(view ? "all" : "status");
}

async function poll() {
  if (unanswered) await save();
  if (state.view && !document.hidden) await catchUp().catch(() => {}); // a service that is down is reported when a save fails
  setTimeout(poll, POLL_MS);
}

setTimeout(poll, POLL_MS);

/** Takes in what is still being typed, and starts to save it. */
function putAway() {
  document.activeElement?.commit?.();
  if (state.unsaved) save();
}

addEventListener("beforeunload", (event) => {
  putAway();
  if (hasUnsavedWork()) event.preventDefault();
});
addEventListener("pagehide", putAway);
document.addEventListener("visibilitychange", () => document.hidden && putAway()); // a phone may give no other sign
