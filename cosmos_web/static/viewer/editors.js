// The fields in which a curator corrects LaTeX, variables, cells and the header.
import { call, el } from "../dom.js";
import { adopt, around, samePlace, tidy, wordsIn } from "./boxes.js";
import { oneLine } from "./grids.js";
import { refusals } from "./refusals.js";
import { change, redraw, state, warn } from "./state.js";

const PREVIEW_AFTER_MS = 200;
const CONTROL_CHARACTERS = /[\0-\x08\x0b\x0c\x0e-\x1f]/g; // text copied from a PDF may have them
const HEADER_FIELDS = ["title", "authors", "affiliations", "abstract", "keywords", "doi", "journal", "year"];

const readFrom = (box) => (each) => box?.region && ["table", "equation"].includes(box.label) && each.regions.includes(box.region.id);
export const equationsOf = (box) => state.view.equations.filter(readFrom(box));
export const tablesOf = (box) => state.view.tables.filter(readFrom(box));
export const latexFix = (equation) => state.corrections.latex.find((each) => samePlace(each.bbox, equation.bbox));

/** Stores one correction in place of any that `replaces` picks. Its box is kept too, so that no new model loses it. */
export function correct(box, kind, correction, replaces, part = "sheet") {
  change((corrections) => {
    adopt(state.view, corrections, box.bbox);
    corrections[kind] = [...corrections[kind].filter((each) => !replaces(each)), correction];
  }, part);
}

/** What was typed is committed when the field is left, or the page. `isRefused` picks its own among the refusals. */
export function field(tag, name, value, corrected, commit, isRefused = () => false) {
  const element = el(tag, { value, ariaLabel: name, className: corrected ? "corrected" : "", spellcheck: false, isRefused });
  let before = element.value;
  element.addEventListener("focus", () => (before = element.value));
  element.commit = () => {
    if (element.value === before) return;
    before = element.value;
    element.classList.add("corrected");
    commit(element.value.replace(CONTROL_CHARACTERS, " "));
  };
  for (const type of ["change", "blur"]) element.addEventListener(type, element.commit);
  return element;
}

export function markRefusedFields() {
  const refused = refusals();
  for (const element of document.querySelectorAll("#panel :is(input, textarea)")) {
    if (element.isRefused) element.ariaInvalid = refused.some(element.isRefused);
  }
}

/** The markup comes from the service's `to_mathml`, which writes only known elements and attributes. */
export const maths = (markup) => el("div", { className: "maths", innerHTML: markup ?? "" });

export function equationEditor(box, equation) {
  const fix = latexFix(equation);
  const preview = maths(equation.mathml);
  const isHere = (each) => samePlace(each.bbox, equation.bbox);
  const commit = (latex) => correct(box, "latex", { bbox: equation.bbox, latex: latex.trim() }, isHere);
  const isRefused = ({ part, value }) => part === "latex" && isHere(value);
  const source = field("textarea", "LaTeX", fix?.latex ?? equation.latex, fix, commit, isRefused);
  source.classList.add("source");
  const showPreview = async () => {
    const latex = source.value;
    const { mathml } = await call("/api/mathml", "POST", { latex }).catch(() => ({}));
    const excuse = mathml === null ? "This LaTeX does not parse." : "There is no preview now.";
    if (latex === source.value) preview.replaceChildren(mathml ? maths(mathml) : excuse);
  };
  let timer;
  source.oninput = () => {
    clearTimeout(timer);
    timer = setTimeout(showPreview, PREVIEW_AFTER_MS);
  };
  if (fix && fix.latex !== equation.latex) showPreview();
  const variables = el("div", {}, variablesOf(equation).map((variable) => variableRow(box, equation, variable)));
  const add = () => variables.appendChild(variableRow(box, equation, { symbol: "", description: "", unit: "" }));
  return [
    el("h3", {}, `LaTeX ${equation.label ?? ""} · ${fix ? "corrected" : `confidence ${equation.confidence.toFixed(2)}`}`),
    preview,
    source,
    el("h3", {}, "Variables"),
    variables,
    el("button", { onclick: () => add().firstChild.focus() }, "Add a variable"),
  ];
}

function variablesOf(equation) {
  const bySymbol = new Map();
  for (const { symbol, description, unit, place } of equation.variables) {
    bySymbol.set(symbol, { symbol, description: description ?? "", unit: unit ?? "", source: place });
  }
  for (const fix of state.corrections.variables) {
    if (samePlace(fix.bbox, equation.bbox)) bySymbol.set(fix.symbol, { ...fix, corrected: true });
  }
  return [...bySymbol.values()].filter((variable) => !variable.removed);
}

/** Where on this page the variables of a box are described. */
export function passagesOf(box) {
  const sources = equationsOf(box).flatMap(variablesOf).map((variable) => variable.source);
  const here = sources.filter((source) => source?.page === state.view.number);
  return [...new Map(here.map(({ bbox }) => [String(bbox), bbox])).values()];
}

function variableRow(box, equation, { corrected, ...variable }) {
  const update = (changes, part) => {
    const symbols = [variable.symbol, changes.symbol];
    Object.assign(variable, changes, { bbox: equation.bbox, removed: changes.removed ?? false });
    if (!variable.symbol) return;
    const replaces = (each) => symbols.includes(each.symbol) && samePlace(each.bbox, equation.bbox);
    correct(box, "variables", { ...variable }, replaces, part);
  };
  const [symbol, ...others] = ["symbol", "description", "unit"].map((name) => {
    const input = field("input", `${name} of ${variable.symbol}`, variable[name], corrected, (value) => {
      update({ [name]: oneLine(value) }, "sheet");
    });
    return Object.assign(input, { placeholder: name });
  });
  symbol.readOnly = equation.variables.some((each) => each.symbol === variable.symbol);
  const link = () => {
    state.tool = (corners) => {
      const words = wordsIn(state.view, tidy(state.view, corners));
      state.alert = null;
      if (!words.length) return redraw("sheet");
      const source = { page: state.view.number, bbox: tidy(state.view, around(words.map(([, bbox]) => bbox))) };
      update({ source, description: words.map(([text]) => text).join(" ").replace(/[,;.]$/, "") }, "all");
    };
    warn(`Drag over the words that describe ${variable.symbol}.`, { Cancel: () => (state.tool = null) });
    redraw("sheet");
  };
  const button = el("button", { onclick: link, ariaLabel: `Link ${variable.symbol}`, title: "Pick its description on the page" }, "Link");
  const remove = () => {
    update({ description: "", unit: "", source: null, removed: true }, "sheet");
    row.remove();
  };
  const cross = el("button", { onclick: remove, ariaLabel: `Remove ${variable.symbol}`, title: "Remove this variable" }, "×");
  const row = el("div", { className: "variable" }, symbol, others, button, cross);
  symbol.oninput = () => [...others, button].forEach((each) => (each.disabled = !symbol.value.trim())); // nothing is stored without it
  symbol.oninput();
  return row;
}

export function headerEditor() {
  return HEADER_FIELDS.map((name) => {
    const isList = Array.isArray(state.view.header[name]);
    const fix = state.corrections.header?.[name] ?? null;
    const value = fix ?? state.view.header[name];
    const text = isList ? value.map((each) => each.name ?? each).join("\n") : value || "";
    const commit = (typed) => {
      const lines = typed.split("\n").map(oneLine).filter(Boolean);
      const parsed = isList ? lines : name === "year" ? Math.trunc(Number(typed)) : lines.join(" ");
      change((corrections) => (corrections.header = { ...corrections.header, [name]: parsed }), "sheet");
    };
    const input = field(name === "year" ? "input" : "textarea", name, text, fix !== null, commit, ({ key }) => key === name);
    Object.assign(input, name === "year" ? { type: "number" } : { placeholder: isList ? "One on each line" : "" });
    return el("label", { className: "field" }, name === "doi" ? "DOI" : name[0].toUpperCase() + name.slice(1), input);
  });
}
