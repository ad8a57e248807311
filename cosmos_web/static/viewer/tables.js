// The fields in which a curator corrects a table: cell by cell, or its whole grid as text.
import { el } from "../dom.js";
import { adopt, forgetReadings, keyOf, samePlace, within } from "./boxes.js";
import { correct, field, oneLine } from "./editors.js";
import { change, state } from "./state.js";

const JOIN_LEFT = "<<";
const JOIN_UP = "^^";
const HEADER_RULE = "---";
const HINT = `Part cells with | or a tab. ${JOIN_LEFT} joins a cell to the left, ${JOIN_UP} joins it upwards, and ${HEADER_RULE} ends the header.`;

export function tableEditor(box, table) {
  const isHere = (each) => within(each.bbox, box.bbox) || within(box.bbox, each.bbox);
  const fix = state.corrections.grids.find(isHere);
  const rows = new Map();
  for (const cell of table.cells) rows.set(cell.row, [...(rows.get(cell.row) ?? []), cellElement(box, cell)]);
  const cells = el("fieldset", { className: "cells", disabled: Boolean(fix) }, el("table", {}, [...rows.values()].map((row) => el("tr", {}, row))));
  const source = field("textarea", "Rows and columns", fix ? asText(fix) : "", fix, (text) => {
    change((corrections) => {
      adopt(state.view, corrections, box.bbox);
      forgetReadings(corrections, box.bbox);
      corrections.grids = [...corrections.grids.filter((each) => !isHere(each)), { bbox: box.bbox, ...fromText(text) }];
    }, "sheet");
    cells.disabled = true;
  });
  Object.assign(source, { className: `${source.className} source`, wrap: "off" });
  const whole = el("details", { open: Boolean(fix) }, el("summary", {}, "Rows and columns"), source, el("p", { className: "byline" }, HINT));
  whole.ontoggle = () => cells.disabled || (source.value = asText(gridOf(table)));
  return [
    el("h3", {}, `${table.label ?? "Cells"} · confidence ${table.confidence.toFixed(2)}`),
    table.note && el("p", { className: "notice" }, table.note),
    cells,
    whole,
  ];
}

function isFixOf({ bbox, row, column }) {
  return (each) => samePlace(each.bbox, bbox) && (keyOf(each.bbox) !== keyOf(bbox) || (each.row === row && each.column === column));
}

function cellElement(box, cell) {
  const { bbox, row, column } = cell;
  const fix = state.corrections.cells.find(isFixOf(cell));
  const { text, header } = fix ?? cell;
  const input = field("input", `Row ${row + 1}, column ${column + 1}`, text, fix, (typed) => {
    correct(box, "cells", { bbox, row, column, header, text: oneLine(typed) }, isFixOf(cell));
  });
  input.size = Math.min(Math.max(text.length, 2), 28);
  return el(header ? "th" : "td", { rowSpan: cell.row_span, colSpan: cell.column_span }, input);
}

/** The cells on this page, with any that have been retyped. */
function gridOf({ cells }) {
  const first = Math.min(...cells.map((cell) => cell.row));
  const rows = [];
  for (const cell of cells) {
    const { text } = state.corrections.cells.find(isFixOf(cell)) ?? cell;
    for (let down = 0; down < cell.row_span; down++) {
      const row = (rows[cell.row - first + down] ??= []);
      for (let across = 0; across < cell.column_span; across++) row[cell.column + across] = down ? JOIN_UP : across ? JOIN_LEFT : text;
    }
  }
  const body = cells.find((cell) => !cell.header);
  return { rows: Array.from(rows, (row) => Array.from(row ?? [], (text) => text ?? "")), header_rows: body ? body.row - first : 0 };
}

function asText({ rows, header_rows }) {
  const escaped = rows.map((row) => row.map((text) => text.replaceAll("|", "\\|")));
  const width = (column) => Math.max(...escaped.map((row) => row[column]?.length ?? 0));
  const lines = escaped.map((row) => row.map((text, column) => text.padEnd(width(column))).join(" | ").trimEnd());
  if (header_rows) lines.splice(header_rows, 0, HEADER_RULE);
  return lines.join("\n");
}

/** Short rows are filled up with empty cells. */
function fromText(text) {
  const lines = text.split("\n").filter((line) => line.trim());
  const rule = lines.findIndex((line) => line.trim() === HEADER_RULE);
  const rows = lines.filter((_, at) => at !== rule).map((line) => line.split(/\t|(?<!\\)\|/));
  const length = Math.max(0, ...rows.map((row) => row.length));
  const filled = rows.map((row) => Array.from({ length }, (_, at) => oneLine(row[at] ?? "").replaceAll("\\|", "|")));
  return { rows: filled, header_rows: Math.max(rule, 0) };
}
