// The viewer's dialogs: choosing a label by its name, and the page's earlier versions.
import { byId, call, el } from "../dom.js";
import { relabel } from "./actions.js";
import { PAGE, catchUp, save } from "./saving.js";
import { labelName } from "./sheet.js";
import { change, state } from "./state.js";

const MOST_LINES = 12;

export const when = (time) => new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

export function changeList(lines) {
  const more = lines.length > MOST_LINES && el("li", {}, `and ${lines.length - MOST_LINES} more`);
  return el("ul", {}, lines.slice(0, MOST_LINES).map((line) => el("li", {}, line)), more);
}

function open(title, ...content) {
  const close = el("form", { method: "dialog" }, el("button", {}, "Close"));
  const dialog = el("dialog", { ariaLabel: title, onclose: () => dialog.remove() }, el("h2", {}, title), ...content, close);
  byId("viewer").appendChild(dialog).showModal();
  return dialog;
}

export function chooseLabel(box) {
  const input = el("input", { ariaLabel: "Name", placeholder: "Type a label, then Enter", autocomplete: "off" });
  const choices = el("p", { className: "actions" });
  const matches = () => {
    const typed = labelName(input.value).trim().toLowerCase();
    const rank = (label) => (labelName(label) === typed ? 0 : labelName(label).startsWith(typed) ? 1 : 2);
    return Object.keys(state.view.colours).filter((label) => labelName(label).includes(typed)).sort((a, b) => rank(a) - rank(b));
  };
  const choose = (label) => {
    dialog.close();
    relabel(box, label);
  };
  const chosen = () => (input.value.trim() ? matches()[0] : box.label);
  const button = (label) => el("button", { className: label === chosen() ? "primary" : "", onclick: () => choose(label) }, labelName(label));
  input.oninput = () => choices.replaceChildren(...(chosen() ? matches().map(button) : ["No label has that name."]));
  input.oninput();
  const onsubmit = (event) => {
    event.preventDefault();
    if (chosen()) choose(chosen());
  };
  const dialog = open("Relabel the box", el("form", { onsubmit }, input), choices);
}

export async function showHistory() {
  await save();
  await catchUp();
  const versions = await call(`${PAGE}/changes`);
  const revisions = await call(`${PAGE}/corrections`);
  const row = ({ version, curator, saved_at, changes }, at) => {
    const stored = revisions.find((each) => each.version === version)?.corrections;
    const onclick = () => {
      dialog.close();
      change((corrections) => Object.assign(corrections, stored));
    };
    const action = at ? stored && el("button", { onclick, ariaLabel: `Restore version ${version}` }, "Restore") : "the latest";
    const heading = el("p", { className: "kind" }, el("b", {}, `Version ${version}`), `${curator}, ${when(saved_at)}`, el("span", {}, action));
    return el("section", { className: "version" }, heading, changeList(changes));
  };
  const about = versions.length ? "Restoring a version saves it as a new one, so none is lost." : "Nobody has corrected this page.";
  const dialog = open("History of this page", el("p", { className: "byline" }, about), ...versions.map(row));
  dialog.tabIndex = -1;
  dialog.focus(); // or else Enter would restore a version
}
