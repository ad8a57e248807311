"""Reads text files and tables as editors and spreadsheets really save them."""

import codecs
import csv
import io
import re
from pathlib import Path
from zipfile import BadZipFile

from cosmos_corpus.errors import UsageError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
SNIFFED_BYTES = 200
# Windows-1252 decodes nearly anything. These are signs of another code page, or of UTF-8 with a stray byte.
NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\xc2-\xc3][\x80-\xbf]|\xe2\x80")
CODE_FENCE = re.compile(r"^```\w*$", re.MULTILINE)
DELIMITERS = "\t,;|"
MAX_CELL_CHARACTERS = 1 << 24

Lines = list[tuple[int, list[str]]]
"""A table's rows, each with the number of the line on which it starts."""


def read_text(path: Path) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with no byte-order mark and with Unix line ends."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise UsageError(f"{path} cannot be read: {error.strerror}") from None
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise UsageError(f"{path} is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


def _likely_encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return (encoding,)
    start = data[:SNIFFED_BYTES]
    if start.count(0) > len(start) // 4:
        return ("utf-16-be",) if start[0::2].count(0) > start[1::2].count(0) else ("utf-16-le",)
    return ("utf-8",) if NOT_WESTERN.search(data) else ("utf-8", "cp1252")


def plain_name(name: object) -> str:
    return re.sub(r"[\W_]+", "", str(name).lower())


def delimited_lines(path: Path, text: str, delimiter: str) -> Lines:
    csv.field_size_limit(MAX_CELL_CHARACTERS)
    # Tab-separated files seldom quote, so a title there may well begin with a quotation mark.
    for quoting in (csv.QUOTE_MINIMAL, csv.QUOTE_NONE) if delimiter == "\t" else (csv.QUOTE_MINIMAL,):
        unpadded = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
        reader = csv.reader(
            io.StringIO(unpadded), delimiter=delimiter, quoting=quoting, skipinitialspace=True, strict=True
        )
        lines: Lines = []
        start = 1
        try:
            for cells in reader:
                lines.append((start, cells))
                start = reader.line_num + 1
        except csv.Error:
            continue
        return lines
    raise UsageError(f"{path}, line {start}: a quotation mark is not closed, or not doubled within a value.")


def sheet_lines(path: Path) -> Lines:
    import openpyxl

    try:
        sheet = openpyxl.load_workbook(io.BytesIO(path.read_bytes()), data_only=True).worksheets[0]
    except (OSError, BadZipFile, LookupError, ValueError, SyntaxError):
        raise UsageError(f"{path} cannot be read as an Excel workbook.") from None
    return [(n, ["" if cell is None else str(cell) for cell in cells]) for n, cells in enumerate(sheet.values, 1)]
