// The fields in which a curator corrects a table: cell by cell, or its whole grid as text.
import { el } from "../dom.js";
import { adopt, forgetReadings, keyOf, samePlace, within } from "./boxes.js";
import { correct, field } from "./editors.js";
import { HEADER_RULE, JOIN_LEFT, JOIN_UP, asText, fromSpreadsheet, fromText, oneLine } from "./grids.js";
import { change, state } from "./state.js";

const HINT = `Part cells with |, or paste them from a spreadsheet. ${JOIN_LEFT} joins a cell to the left, ${JOIN_UP} joins it upwards, and ${HEADER_RULE} ends the header.`;

/** The cells and the text are two views of one grid, so that neither can overwrite what was typed in the other. */
export function tableEditor(box, table) {
  const isHere = (each) => within(each.bbox, box.bbox) || within(box.bbox, each.bbox);
  const fix = state.corrections.grids.find(isHere);
  let grid = structuredClone(fix) ?? gridOf(table);
  const commitGrid = () => {
    const { rows, header_rows } = structuredClone(grid);
    change((corrections) => {
      adopt(state.view, corrections, box.bbox);
      forgetReadings(corrections, box.bbox);
      corrections.grids = [...corrections.grids.filter((each) => !isHere(each)), { bbox: box.bbox, rows, header_rows }];
    }, "sheet");
  };
  const setCell = (row, column, text) => {
    grid.rows[row][column] = oneLine(text);
    source.value = asText(grid);
  };
  const cells = el("div", { className: "cells" });
  const drawTyped = () => cells.replaceChildren(typedCells(grid, setCell, commitGrid));
  const commitText = (text) => {
    grid = fromText(text);
    commitGrid();
  };
  const source = field("textarea", "Rows and columns", asText(grid), fix, commitText, ({ part, value }) => part === "grids" && isHere(value));
  Object.assign(source, { className: `${source.className} source`, wrap: "off", onpaste: pasteCells });
  source.oninput = () => {
    grid = fromText(source.value);
    drawTyped();
  };
  if (fix) drawTyped();
  else cells.append(readCells(box, table, setCell));
  return [
    el("h3", {}, `${table.label ?? "Cells"} · confidence ${table.confidence.toFixed(2)}`),
    table.note && el("p", { className: "notice" }, table.note),
    cells,
    el("details", { open: Boolean(fix) }, el("summary", {}, "Rows and columns"), source, el("p", { className: "byline" }, HINT)),
  ];
}

/** One column of a spreadsheet has no tab, and is known by the table that is copied along with it. */
function pasteCells(event) {
  const [text, html] = ["text/plain", "text/html"].map((type) => event.clipboardData.getData(type));
  if (!text.includes("\t") && !/<table|<google-sheets/i.test(html)) return;
  event.preventDefault();
  const { value, selectionStart: start, selectionEnd: end } = event.target;
  const startsRow = start === 0 || value[start - 1] === "\n";
  const endsRow = startsRow && text.endsWith("\n") && end < value.length && value[end] !== "\n";
  document.execCommand("insertText", false, asText(fromSpreadsheet(text)) + (endsRow ? "\n" : "")); // which Ctrl+Z can undo
}

function isFixOf({ bbox, row, column }) {
  return (each) => samePlace(each.bbox, bbox) && (keyOf(each.bbox) !== keyOf(bbox) || (each.row === row && each.column === column));
}

function cellElement({ row, column, row_span, column_span, header, text }, corrected, onType, commit) {
  const input = field("input", `Row ${row + 1}, column ${column + 1}`, text, corrected, (typed) => {
    onType(typed);
    commit(oneLine(typed));
  });
  input.oninput = () => onType(input.value);
  input.size = Math.min(Math.max(text.length, 2), 28);
  return el(header ? "th" : "td", { rowSpan: row_span, colSpan: column_span }, input);
}

/** The cells as they were read. Each is corrected by itself. */
function readCells(box, { cells }, setCell) {
  const first = Math.min(...cells.map((cell) => cell.row));
  const rows = new Map();
  for (const cell of cells) {
    const { bbox, row, column } = cell;
    const fix = state.corrections.cells.find(isFixOf(cell));
    const { text, header } = fix ?? cell;
    const commit = (typed) => correct(box, "cells", { bbox, row, column, header, text: typed }, isFixOf(cell));
    const element = cellElement({ ...cell, text, header }, fix, (typed) => setCell(row - first, column, typed), commit);
    rows.set(row, [...(rows.get(row) ?? []), element]);
  }
  return el("table", {}, [...rows.values()].map((row) => el("tr", {}, row)));
}

/** The cells of a grid that a curator typed. Correcting one changes the grid. */
function typedCells({ rows, header_rows }, setCell, commit) {
  const span = (following, join) => [...following, null].findIndex((text) => text !== join) + 1;
  const cell = (text, row, column) => {
    if (text === JOIN_LEFT || text === JOIN_UP) return null;
    const row_span = span(rows.slice(row + 1).map((texts) => texts[column]), JOIN_UP);
    const column_span = span(rows[row].slice(column + 1), JOIN_LEFT);
    const place = { row, column, row_span, column_span, text, header: row < header_rows };
    return cellElement(place, false, (typed) => setCell(row, column, typed), commit);
  };
  return el("table", {}, rows.map((texts, row) => el("tr", {}, texts.map((text, column) => cell(text, row, column)))));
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
