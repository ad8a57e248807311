"""Telling PDF, PostScript and plain text apart, and bringing the last two into a form that can be read."""

import codecs
import os
import re
import resource
import shutil
import subprocess
import tempfile
from pathlib import Path

from cosmos_extract.errors import DocumentError, TransientError
from cosmos_web.extractor.uploads import Kind

HEAD_BYTES = 4096
PDF_HEADER_WITHIN = 1024
POSTSCRIPT_STARTS = (b"%!", b"\x04%!", b"\xc5\xd0\xd3\xc6", b"\x1b%-12345X")
MAX_CONVERTED_BYTES = 512 << 20
_UTF16 = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x1a\x1c-\x1f]")
_WEB_PAGE = re.compile(r"(?is)\s*(?:<[?!][^>]*>\s*)*<(?:!doctype html|html|head|body|script|meta)\b")
MOST_CONTROL_SHARE = 0.02


def kind_of(head: bytes) -> Kind:
    """By a file's first bytes, whatever it is called."""
    if not head:
        raise DocumentError("the file is empty")
    if head.startswith(POSTSCRIPT_STARTS):
        return "postscript"
    if re.search(rb"%PDF-\d", head[:PDF_HEADER_WITHIN]):
        return "pdf"
    if head.startswith(_UTF16) or (b"\0" not in head and len(_CONTROL.findall(head)) <= MOST_CONTROL_SHARE * len(head)):
        return "text"
    raise DocumentError("its file type is not supported. Send PDF, PostScript or plain text")


def is_web_page(head: bytes) -> bool:
    return _WEB_PAGE.match(decode_text(head)) is not None


def decode_text(data: bytes) -> str:
    try:
        text = data.decode("utf-16" if data.startswith(_UTF16) else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "")


def postscript_to_pdf(source: Path, target: Path, megabytes: int) -> None:
    """PostScript is a program, so it runs in Ghostscript's sandbox, with an empty folder and limits of its own."""
    if not (program := shutil.which("gs")):
        raise TransientError("reading PostScript needs Ghostscript: install the package ghostscript")

    def limit() -> None:
        resource.setrlimit(resource.RLIMIT_FSIZE, (MAX_CONVERTED_BYTES, MAX_CONVERTED_BYTES))
        resource.setrlimit(resource.RLIMIT_DATA, (megabytes << 20, megabytes << 20))

    options = ["-q", "-dSAFER", "-dBATCH", "-dNOPAUSE", "-sDEVICE=pdfwrite", "-sOutputFile=converted.pdf"]
    with tempfile.TemporaryDirectory(dir=source.parent) as scratch:
        code = subprocess.call(
            [program, *options, "-f", str(source)],
            cwd=scratch,
            env={"TMPDIR": scratch, "PATH": os.defpath},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            preexec_fn=limit,
        )
        if code or not Path(scratch, "converted.pdf").exists():
            raise DocumentError("Ghostscript cannot read this PostScript")
        Path(scratch, "converted.pdf").replace(target)
