// The panel beside the page: what was read from each box, and for the selected one its fields and its lineage.
import { byId, el } from "../dom.js";
import { deleteBox, relabel, resetPage } from "./actions.js";
import { iou, keyOf, wordsIn } from "./boxes.js";
import { equationEditor, equationsOf, headerEditor, latexFix, maths, tablesOf } from "./editors.js";
import { labelName } from "./sheet.js";
import { boxes, select, state } from "./state.js";
import { tableEditor } from "./tables.js";

const UNMOVED_IOU = 0.98;
const READ_BY = { table: "table_cells", equation: "equation_latex", equation_label: "equation_latex" };

let headerOpen = false;

export const when = (time) => new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
const isRead = (box) => box.region && iou(box.region.bbox, box.bbox) > UNMOVED_IOU;
const textOf = (box) => (isRead(box) ? box.region.text : wordsIn(state.view, box.bbox).map(([text]) => text).join(" "));

function lineage(box) {
  const corrected = box.own ? ["corrections"] : [];
  const reader = READ_BY[box.label] ?? "article_structure";
  const steps = ["fetched_pdf", "page_words", "proposals", ...corrected, "classified_regions", reader, "linked_document"];
  const runs = steps.flatMap((step) => state.view.lineage.filter((run) => run.step === step));
  const row = (run) => [
    run.step,
    run.error ?? `v${run.version}${run.model ? `, model ${run.model.slice(0, 7)}` : ""}`,
    when(run.finished_at),
    run.run_url && el("a", { href: run.run_url, target: "_blank", title: "The run in Dagster" }, "run"),
  ];
  const rows = runs.map((run) => el("tr", {}, row(run).map((cell) => el("td", {}, cell))));
  return [el("h3", {}, "Lineage"), el("table", { className: "lineage" }, rows)];
}

function details(box) {
  const labels = Object.keys(state.view.colours).map((label) => new Option(labelName(label), label, false, label === box.label));
  const chooser = el("select", { id: "label", ariaLabel: "Label", onchange: () => relabel(box, chooser.value) }, labels);
  const editors = [
    ...equationsOf(box).flatMap((equation) => equationEditor(box, equation)),
    ...tablesOf(box).flatMap((table) => tableEditor(box, table)),
  ];
  const waits = !isRead(box) && ["table", "equation"].includes(box.label);
  return [
    el("p", { className: "actions" }, chooser, el("button", { onclick: () => deleteBox(box) }, "Delete")),
    waits && el("p", { className: "notice" }, `This ${box.label} is read from its new box when the document is processed.`),
    ...(editors.length ? editors : [el("p", { className: "text" }, textOf(box))]),
    ...lineage(box),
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
