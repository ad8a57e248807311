// The lines around the panel: whether the page is saved, what went wrong, and what others have changed.
import { byId, el } from "../dom.js";
import { changeList, showHistory, when } from "./dialogs.js";
import { discard, refusals } from "./refusals.js";
import { processNow } from "./saving.js";
import { redraw, state, warn } from "./state.js";

export const reporting = (action) => () => Promise.resolve(action()).catch((error) => warn(error.message));

function statusLine() {
  const { revision, progress, unsaved } = state;
  if (unsaved) return [state.alert && !state.tool ? "Not saved." : "Saving…"];
  let saved = revision.version ? `Saved by ${revision.curator}, ${when(revision.saved_at)}.` : "No corrections on this page.";
  if (refusals().length) saved = `Some typing is not saved: see below. ${saved}`;
  if (progress.processing) return [`${saved} Processing…`];
  const button = el("button", { onclick: reporting(processNow) }, "Process now");
  if (progress.state === "pending") return [`${saved} ${progress.error ?? "Results are waiting."}`, button];
  const failed = Object.entries(progress.failed).map(([step, cause]) => `${step} failed: ${cause}.`);
  const stale = Object.entries(progress.stale).map(([step, reason]) => `${step} is stale: ${reason}.`);
  if (!failed.length && !stale.length) return [`${saved} Results are up to date.`];
  const note = progress.state === "failed" ? "These are earlier results." : (progress.error ?? "");
  return [[saved, ...failed, ...stale, note].join(" "), button];
}

function refusalAlert() {
  const lines = refusals().map((each) => each.message);
  return lines.length ? { message: "This is not saved, but your other changes are.", buttons: { "Discard it": discard }, lines } : null;
}

function newsAlert() {
  if (!state.news.length) return null;
  const names = [...new Set(state.news.map((each) => each.curator))].join(" and ");
  const buttons = { "See all versions": showHistory, Dismiss: () => (state.news = []) };
  return { message: `Changed meanwhile by ${names}:`, buttons, lines: state.news.flatMap((each) => each.changes) };
}

function drawAlert(element, alert) {
  const button = (name) => {
    const onclick = reporting(async () => {
      if (element.alert === state.alert) state.alert = null;
      await element.alert.buttons[name]();
      redraw("sheet");
    });
    return el("button", { onclick }, name);
  };
  const unchanged = JSON.stringify(element.alert) === JSON.stringify(alert); // a new button would miss a click under way
  Object.assign(element, { alert, hidden: !alert });
  if (unchanged) return;
  const lines = alert?.lines.length ? changeList(alert.lines) : "";
  element.replaceChildren(...(alert ? [alert.message, lines, ...Object.keys(alert.buttons).map(button)] : []));
}

export function drawStatus() {
  drawAlert(byId("alert"), state.alert ?? refusalAlert());
  drawAlert(byId("news"), newsAlert());
  if (state.view) byId("status").replaceChildren(...statusLine());
}
