"""A document's record, from the catalog and its `document.json`."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import msgspec

from cosmos_corpus.catalog import CatalogEntry, StepRecord
from cosmos_corpus.metadata import Description, Processing, Record
from cosmos_extract.model.article import Header
from cosmos_extract.storage import artifacts


class _HeaderOnly(msgspec.Struct):
    header: Header


def record_of(
    entry: CatalogEntry, linked_document: Path, sources: Sequence[str], lineage: Mapping[str, StepRecord]
) -> Record:
    header = msgspec.json.decode(artifacts.read(linked_document, artifacts.DOCUMENT_FILE), type=_HeaderOnly).header
    return Record(
        id=entry.id,
        name=entry.name,
        corpora=entry.corpora,
        sources=list(sources),
        supplied=entry.metadata,
        extracted=Description(
            title=header.title,
            authors=[author.name for author in header.authors],
            abstract=header.abstract,
            keywords=header.keywords,
            doi=header.doi,
            journal=header.journal,
            year=header.year,
        ),
        duplicate_of=entry.duplicate_of,
        counts=lineage["linked_document"].summary.get("counts", {}),
        history=[
            Processing(
                step=record.step,
                outcome=record.outcome,
                version=record.version,
                seconds=round(record.seconds, 3),
                finished_at=record.finished_at.isoformat(),
                run_id=record.run_id,
            )
            for record in lineage.values()
        ],
    )
