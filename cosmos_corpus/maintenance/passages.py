"""Fills the index of passages from the stored vectors. It needs no model, so it works whatever the settings are."""

from cosmos_corpus.artifact_store import DamagedArtifactError
from cosmos_corpus.pipeline.steps import PASSAGE_EMBEDDINGS, PASSAGE_INDEX
from cosmos_corpus.search.meaning import NoVectorsError
from cosmos_corpus.stores import Stores

PAGE_OF_DOCUMENTS = 200


def refill_passages(stores: Stores) -> dict[str, str]:
    """Says, by name, why a document was left out as damaged.

    What cannot be filled is marked stale. If the server holds no vectors, a backfill then says so.
    """
    query = "SELECT document_id FROM lineage WHERE step = :step AND outcome = 'done' ORDER BY document_id"
    ids = [row.document_id for row in stores.catalog.database.rows(query, step=PASSAGE_INDEX.name)]
    if not ids:
        return {}
    from cosmos_corpus.search.entries import paper_of
    from cosmos_corpus.search.meaning import passages

    try:
        stores.passages.check()
    except NoVectorsError:
        stores.catalog.documents.mark_stale(ids, [PASSAGE_INDEX.name])
        return {}
    damaged: dict[str, str] = {}
    for start in range(0, len(ids), PAGE_OF_DOCUMENTS):
        page = ids[start : start + PAGE_OF_DOCUMENTS]
        statuses, left = stores.catalog.lineage.statuses(page), set(page)
        for record in stores.metadata.get(page).values():
            if not (status := statuses[record.id].get(PASSAGE_EMBEDDINGS.name)):
                continue
            try:
                embedded = passages.load(stores.artifacts.checked(record.id, PASSAGE_EMBEDDINGS.name, status))
            except DamagedArtifactError as error:
                damaged[record.name] = str(error)
                continue
            stores.passages.put(paper_of(record), embedded)
            left.remove(record.id)
        stores.catalog.documents.mark_stale(left, [PASSAGE_INDEX.name])
    stores.passages.flush()
    return damaged
