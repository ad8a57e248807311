// A table's rows as text: written with bars, and read with bars or as a spreadsheet copies them.

export const JOIN_LEFT = "<<";
export const JOIN_UP = "^^";
export const HEADER_RULE = "---";

// A spreadsheet quotes a cell that holds a line break. Two ditto marks, one above the other, are no such cell.
const SPREADSHEET_CELL = /(?:"((?!\n)(?:[^"\t]|"")+)"(?=[\t\n]|$)|([^\t\n]*))([\t\n]|$)/y;

export const oneLine = (text) => text.replace(/\s+/g, " ").trim();

export function asText({ rows, header_rows }) {
  const escaped = rows.map((row) => row.map((text) => text.replaceAll("|", "\\|")));
  const width = (column) => Math.max(...escaped.map((row) => row[column]?.length ?? 0));
  const lines = escaped.map((row) => row.map((text, column) => text.padEnd(width(column))).join(" | ").trimEnd());
  if (header_rows) lines.splice(header_rows, 0, HEADER_RULE);
  return lines.join("\n");
}

/** The cells of the spreadsheet's row that starts at `start`, and where the next row starts. */
function spreadsheetRow(text, start) {
  const cells = [];
  SPREADSHEET_CELL.lastIndex = start;
  for (;;) {
    const [, quoted, bare, end] = SPREADSHEET_CELL.exec(text);
    const isWrapped = /\n|""/.test(quoted ?? "");
    cells.push(oneLine(bare ?? (isWrapped ? quoted.replaceAll('""', '"') : `"${quoted}"`)));
    if (end !== "\t") return [cells, SPREADSHEET_CELL.lastIndex];
  }
}

/** What a spreadsheet put on the clipboard. */
export function fromSpreadsheet(copied) {
  const text = copied.replace(/\r\n?/g, "\n");
  const rows = [];
  for (let at = 0, cells; at < text.length; rows.push(cells)) [cells, at] = spreadsheetRow(text, at);
  return { rows, header_rows: 0 };
}

/** A row that has tabs is parted at those alone. Short rows are filled up with empty cells. */
export function fromText(text) {
  const rows = [];
  let header_rows = null;
  for (let at = 0; at < text.length; ) {
    const [tabbed, next] = spreadsheetRow(text, at);
    const line = text.slice(at, (text.indexOf("\n", at) + 1 || text.length + 1) - 1);
    if (tabbed.length > 1) rows.push(tabbed);
    else if (line.trim() === HEADER_RULE && header_rows === null) header_rows = rows.length;
    else if (line.trim()) rows.push(line.split(/(?<!\\)\|/));
    at = tabbed.length > 1 ? next : at + line.length + 1;
  }
  const length = Math.max(0, ...rows.map((row) => row.length));
  const filled = rows.map((row) => Array.from({ length }, (_, at) => oneLine(row[at] ?? "").replaceAll("\\|", "|")));
  return { rows: filled, header_rows: header_rows ?? 0 };
}
