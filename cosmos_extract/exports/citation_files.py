"""Papers as the files that reference managers import: BibTeX, RIS and CSL-JSON."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator
from typing import IO

from cosmos_extract.exports.bibtex import bibtex_entries
from cosmos_extract.exports.works import Work, given_names, with_keys
from cosmos_extract.model.article import Person

_BREAKS = re.compile(r"[\x00-\x20\x85\u2028\u2029]+")


def write_citations(works: Iterable[Work], file: IO[bytes], file_format: str) -> int:
    """In UTF-8, one paper at a time. `file_format` is `bibtex`, `ris` or `csl-json`. Returns the number of papers."""
    entries, opening, between, closing = {
        "bibtex": (bibtex_entries(works), "", "\n", ""),
        "ris": (_ris_entries(works), "", "\r\n", ""),
        "csl-json": (_csl_entries(works), "[\n", ",\n", "\n]\n"),
    }[file_format]
    file.write(opening.encode())
    count = 0
    for count, entry in enumerate(entries, 1):
        file.write(f"{between if count > 1 else ''}{entry}".encode(errors="replace"))
    file.write(closing.encode())
    return count


def _ris_entries(works: Iterable[Work]) -> Iterator[str]:
    """Each value keeps to one line, where no text can pass for a tag."""
    for key, work in with_keys(works):
        fields: list[tuple[str, object]] = [("TY", "JOUR"), ("ID", key)]
        fields += [("AU", ", ".join(filter(None, (each.family, given_names(each))))) for each in work.authors]
        fields += [("TI", work.title), ("T2", work.venue), ("PY", work.year), ("VL", work.volume), ("IS", work.issue)]
        fields += [("SP", work.first_page), ("EP", work.last_page), ("PB", work.publisher), ("DO", work.doi)]
        fields += [("AB", work.abstract), *(("KW", each) for each in work.keywords)]
        fields.append(("N1", None if work.title else work.raw))
        lines = [f"{tag}  - {_BREAKS.sub(' ', str(value)).strip()}" for tag, value in fields if value]
        yield "\r\n".join([*lines, "ER  - ", ""])


def _csl_entries(works: Iterable[Work]) -> Iterator[str]:
    for key, work in with_keys(works):
        fields = {
            "id": key,
            "type": "article-journal",
            "title": work.title,
            "author": [_csl_name(each) for each in work.authors],
            "container-title": work.venue,
            "issued": work.year and {"date-parts": [[work.year]]},
            "volume": work.volume,
            "issue": work.issue,
            "page": "-".join(filter(None, (work.first_page, work.last_page))),
            "publisher": work.publisher,
            "DOI": work.doi,
            "abstract": work.abstract,
            "keyword": ", ".join(work.keywords),
            "note": None if work.title else work.raw,
        }
        yield json.dumps({name: value for name, value in fields.items() if value}, ensure_ascii=False)


def _csl_name(person: Person) -> dict[str, str]:
    return {"family": person.family, "given": given_names(person)} if person.given else {"literal": person.family}
