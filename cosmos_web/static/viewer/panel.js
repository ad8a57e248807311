// The panel beside the page: what was read from each box, and for the selected one its fields and its lineage.
import { byId, el } from "../dom.js";
import { deleteBox, relabel, resetPage } from "./actions.js";
import { iou, keyOf, wordsIn } from "./boxes.js";
import { when } from "./dialogs.js";
import { equationEditor, equationsOf, headerEditor, latexFix, maths, tablesOf } from "./editors.js";
import { labelName } from "./sheet.js";
import { boxes, redraw, select, selectedBox, state } from "./state.js";
import { tableEditor } from "./tables.js";

const UNMOVED_IOU = 0.98;

let headerOpen = false;

const isRead = (box) => box.region && iou(box.region.bbox, box.bbox) > UNMOVED_IOU;
const textOf = (box) => (isRead(box) ? box.region.text : wordsIn(state.view, box.bbox).map(([text]) => text).join(" "));

/** Every step that the shown reading was made from, each after its inputs. */
function steps() {
  const runs = new Map(state.view.lineage.map((run) => [run.step, run]));
  const found = new Set();
  const visit = (step) => {
    if (!runs.has(step) || found.has(runs.get(step))) return;
    runs.get(step).inputs.forEach(visit);
    found.add(runs.get(step));
  };
  visit("linked_document");
  return [...found];
}

function lineage() {
  const row = (run) => {
    const settings = Object.entries(run.settings).map(([name, value]) => `${name} = ${JSON.stringify(value)}`);
    const lines = [
      `v${run.version}${run.model ? `, model ${run.model.slice(0, 7)}` : ""}, ${when(run.finished_at)}`,
      run.inputs.length && `from ${run.inputs.join(", ")}`,
      settings.length && `with ${settings.join(", ")}`,
    ];
    const doubt = run.freshness !== "up to date" && el("div", { className: "doubt" }, `${run.freshness}: ${run.reason}`);
    const link = run.run_url && el("a", { href: run.run_url, target: "_blank", title: "The run in Dagster" }, "run");
    const about = [doubt, ...lines.filter(Boolean).map((line) => el("div", {}, line))];
    return el("tr", {}, el("th", { scope: "row" }, run.step), el("td", {}, about), el("td", {}, link));
  };
  return [el("h3", {}, "Lineage"), el("table", { className: "lineage" }, steps().map(row))];
}

/** While its name is being typed the panel is left alone, or the list would lose the focus and the keys act as shortcuts. */
function labelChooser(box) {
  const labels = Object.keys(state.view.colours).map((label) => new Option(labelName(label), label, false, label === box.label));
  const chooser = el("select", { id: "label", ariaLabel: "Label" }, labels);
  let typing = false;
  chooser.onpointerdown = () => (typing = false);
  chooser.onkeydown = () => (typing = true);
  chooser.onchange = () => relabel(selectedBox(), chooser.value, typing ? "sheet" : "all");
  chooser.onkeyup = ({ key }) => key === "Enter" && redraw();
  chooser.onblur = () => typing && setTimeout(() => state.busy() || selectedBox()?.label === box.label || redraw());
  return chooser;
}

function details(box) {
  const editors = [
    ...equationsOf(box).flatMap((equation) => equationEditor(box, equation)),
    ...tablesOf(box).flatMap((table) => tableEditor(box, table)),
  ];
  const waits = !isRead(box) && ["table", "equation"].includes(box.label);
  return [
    el("p", { className: "actions" }, labelChooser(box), el("button", { onclick: () => deleteBox(selectedBox()) }, "Delete")),
    waits && el("p", { className: "notice" }, `This ${box.label} is read from its new box when the document is processed.`),
    ...(editors.length ? editors : [el("p", { className: "text" }, textOf(box))]),
    ...lineage(),
  ];
}

function summary(box) {
  const equations = equationsOf(box).filter((each) => each.mathml && (latexFix(each) ?? each).latex === each.latex);
  return equations.length ? equations.map((each) => maths(each.mathml)) : el("p", { className: "text" }, textOf(box));
}

function card(label, remark, className, content) {
  const kind = el("p", { className: "kind" }, el("span", { className: "tag" }, labelName(label)), remark);
  const element = el("section", { className: `region ${className}` }, kind, content);
  element.style.setProperty("--colour", state.view.colours[label]);
  return element;
}

function boxCard(box) {
  const remark = box.own ? "set by a curator" : `confidence ${box.region.confidence.toFixed(2)}`;
  if (keyOf(box.bbox) === state.selected) return card(box.label, remark, "selected", details(box));
  return Object.assign(card(box.label, remark, "", summary(box)), { onclick: () => select(box) });
}

export function drawPanel() {
  const { view, corrections } = state;
  const header = el("details", { className: "region fixed", open: headerOpen }, el("summary", {}, "Header fields"), headerEditor());
  header.ontoggle = () => (headerOpen = header.open);
  const asides = view.regions.filter((region) => region.note);
  const touched = Object.values(corrections).some((value) => (Array.isArray(value) ? value.length : value));
  byId("panel").replaceChildren(
    ...view.warnings.map((warning) => el("p", { className: "notice" }, warning)),
    view.number === 1 ? header : "",
    ...boxes().map(boxCard),
    ...asides.map((each) => card("other", `set aside: ${each.note}`, "fixed", el("p", { className: "text" }, each.text))),
    touched ? el("p", { className: "actions" }, el("button", { onclick: resetPage }, "Remove this page's corrections")) : "",
  );
}
