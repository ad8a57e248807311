"""Which of the PDFs being ingested a metadata file means by a path. A shared file name alone does not settle that."""

import filecmp
import os
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from cosmos_corpus.acquisition.record_files import Listed
from cosmos_corpus.acquisition.works import Work
from cosmos_corpus.text_files import plain_name

TITLE_LETTERS = 15
ABSOLUTE = re.compile(r"[/~]|[A-Za-z]:/|file:")


class NamedFiles:
    """`folder` is that of the metadata file."""

    def __init__(self, folder: Path, pdfs: Sequence[Path], records: Sequence[Listed]) -> None:
        self._folder = folder
        self._by_name: dict[str, list[Path]] = defaultdict(list)
        for pdf in pdfs:
            self._by_name[_parts(str(pdf))[-1]].append(pdf)
        self._paths_by_name = Counter(path[-1] for path in {_parts(name) for each in records for name in each.files})

    def namesakes(self, name: str) -> list[Path]:
        """The PDFs with the same file name, in whichever folder."""
        return self._by_name.get(_parts(name)[-1], [])

    def find(self, name: str, work: Work) -> list[Path]:
        candidates = self.namesakes(name)
        for named in (self._folder / name, self._folder / f"{name}.pdf"):
            if os.path.isfile(named):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
                itself = [pdf for pdf in candidates if pdf.resolve() == named.resolve()]
                return itself or [pdf for pdf in candidates if _same_bytes(pdf, named)][:1]
        wanted = _parts(name)
        within = [pdf for pdf in candidates if _parts(os.path.abspath(pdf))[-len(wanted) :] == wanted]  # noqa: PTH100
        return within or [pdf for pdf in candidates if _named_after(pdf, work) or self._was_moved(pdf, name)]

    def _was_moved(self, pdf: Path, name: str) -> bool:
        """A reference manager writes the paths of its own machine. Copies keep their folder, or lie beside the list."""
        wanted = _parts(name)
        if not ABSOLUTE.match(name) or self._paths_by_name[wanted[-1]] > 1:
            return False
        return pdf.parent.resolve() == self._folder.resolve() or _parts(str(pdf.absolute()))[-2:] == wanted[-2:]


def _parts(name: str) -> tuple[str, ...]:
    """A path as it is compared: in one case and Unicode form, and without `.pdf`."""
    return PurePosixPath(unicodedata.normalize("NFC", name).lower().removesuffix(".pdf")).parts or ("",)


def _named_after(pdf: Path, work: Work) -> bool:
    """Whether the file's name holds the DOI, or the start of the title."""
    name, title = (plain_name(unicodedata.normalize("NFC", text)) for text in (pdf.stem, work.title))
    has_title = len(title) >= TITLE_LETTERS and title[:TITLE_LETTERS] in name
    return has_title or bool(work.doi and plain_name(work.doi) in name)


def _same_bytes(one: Path, other: Path) -> bool:
    try:
        return filecmp.cmp(one, other, shallow=False)
    except OSError:
        return False
