"""Corrections on their way through the graph, the review queue, COCO, and fine-tuning."""

import io
import json
import zipfile
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest
import torch
from click.testing import CliRunner
from PIL import Image
from safetensors.torch import load_file, save_file

from cosmos_assets.launch import finish
from cosmos_cli.main import cosmos
from cosmos_corpus.curation.tuning import held_out
from cosmos_corpus.errors import UsageError
from cosmos_corpus.pipeline.graph import Graph
from cosmos_corpus.region_models import Attempt, RegionModels
from cosmos_corpus.settings import load_settings
from cosmos_corpus.stores import Stores
from cosmos_extract.layout.assemble import CLASSES
from cosmos_extract.layout.weights import PACKAGED_WEIGHTS
from tests.web.helpers import client_of

pytestmark = pytest.mark.slow


def view(client, document_id, page):
    return client.get(f"/api/documents/{document_id}/pages/{page}").json()


def save(client, document_id, page, based_on=0, **corrections):
    edit = {"based_on": based_on, "corrections": corrections}
    return client.put(f"/api/documents/{document_id}/pages/{page}/corrections", json=edit)


def check(client, document_id, page):
    regions = [region for region in view(client, document_id, page)["regions"] if not region["note"]]
    boxes = [{"label": each["label"], "bbox": each["bbox"]} for each in regions]
    assert save(client, document_id, page, boxes=boxes, checked=True).status_code == 200
    return boxes


def attempt_of(name, parent, score):
    pages = {"training_pages": 1, "held_out_pages": 1, "made_at": datetime.now(UTC)}
    return Attempt(name=name, parent=parent, score_before=0.8, score_after=score, **pages)


def box_of(page, *texts):
    start = next(
        at for at in range(len(page["words"])) if tuple(w for w, _ in page["words"][at : at + len(texts)]) == texts
    )
    x0, y0, x1, y1 = zip(*(box for _, box in page["words"][start : start + len(texts)]), strict=True)
    return [min(x0), min(y0), max(x1), max(y1)]


def test_corrections_reach_every_result_and_survive_a_new_model(corpus, ids, monkeypatch, tmp_path):
    client, base = client_of(corpus), f"/api/documents/{ids.heat}"
    first, second = view(client, ids.heat, 1), view(client, ids.heat, 2)
    equation, table = first["equations"][0], second["tables"][0]
    source = {"page": 1, "bbox": box_of(first, "the", "temperature.")}
    prose = next(region["bbox"] for region in first["regions"] if "is the temperature." in region["text"])
    saved = save(
        client,
        ids.heat,
        1,
        boxes=[{"label": "equation", "bbox": equation["bbox"]}, {"label": "body_text", "bbox": prose}],
        latex=[{"bbox": equation["bbox"], "latex": r"q = -\kappa \nabla T"}],
        variables=[{"bbox": equation["bbox"], "symbol": "T", "description": "warmth", "unit": "K", "source": source}],
        header={"title": "Geotherms of Quartzite"},
    ).json()
    assert (saved["version"], saved["curator"]) == (1, "local curator")
    cell = next(cell for cell in table["cells"] if cell["text"] == "Red sandstone")
    without_last_row = [*table["bbox"][:3], box_of(second, "Shale")[1] - 1]
    save(
        client,
        ids.heat,
        2,
        boxes=[{"label": "table", "bbox": without_last_row}],
        cells=[{"bbox": cell["bbox"], "text": "Arkose"}],
    )
    assert [entry.id for entry in corpus.catalog.documents.get(vars(ids).values()) if entry.state != "done"] == [
        ids.heat
    ]

    def assert_corrected():
        html = client.get(f"{base}/html").text
        assert "Geotherms of Quartzite" in html and "Arkose" in html and r"\kappa \nabla T" in html
        (ours,) = (each for each in client.get(f"{base}/tables").json() if "Arkose" in each["html"])
        csv = client.get(ours["csv"]).content.decode("utf-8-sig").splitlines()
        assert [row.split(",")[0] for row in csv] == ["Rock", "Quartz sandstone", "Arkose", "Silty sandstone"]
        sql = corpus.fonduer.database.rows
        assert sql("SELECT row_start, col_start FROM sentence WHERE text = 'Arkose'") == [(2, 0)]
        (row,) = sql(
            """SELECT latex, symbol, unit, sentence FROM equation e JOIN variable v ON v.equation_id = e.id
               WHERE description = 'warmth'"""
        )
        assert row[:3] == (r"q = -\kappa \nabla T", "T", "K") and row[3].endswith("is the temperature.")
        for words, kind in (("arkose", "table"), ("warmth", "equation"), ("quartzite", "paper")):
            hits = client.get("/api/search", params={"q": words, "corpus": "open"}).json()["hits"]
            assert [(hit["paper"]["id"], hit["type"]) for hit in hits] == [(ids.heat, kind)]

    before = corpus.catalog.lineage.of(vars(ids).values())
    assert not finish(corpus, [ids.heat]).errors
    after = corpus.catalog.lineage.of(vars(ids).values())
    assert_corrected()
    assert after[ids.enzyme] == before[ids.enzyme]
    assert after[ids.heat]["page_words"] == before[ids.heat]["page_words"]
    assert after[ids.heat]["corrections"].summary["counts"]["curators"] == "local curator"

    # A model that has forgotten its labels is one that a few steps on other papers' pages surely improve.
    models = RegionModels(corpus.settings.home)
    forgetful = {
        name: each * 0 if each.shape[:1] == (CLASSES,) else each for name, each in load_file(PACKAGED_WEIGHTS).items()
    }
    save_file(forgetful, tmp_path / "forgetful")
    assert models.offer(attempt_of("forgetful", "packaged", 0.9), tmp_path / "forgetful")
    for document_id in (ids.enzyme, ids.river):
        check(client, document_id, 1)
    for name, value in corpus.variables.items():
        monkeypatch.setenv(name, value)
    torch.set_num_threads(1)  # as under the `cosmos` command; more threads spin on a busy machine
    tuned = CliRunner().invoke(cosmos, ["model", "tune", "--steps", "3"])
    assert tuned.output.startswith("Adopted regions-"), tuned.output
    attempt = models.history().current
    assert (attempt.training_pages, attempt.held_out_pages, len(attempt.trained_on)) == (1, 1, 1)
    with Stores(load_settings()) as stores:
        assert stores.catalog.documents.counts(Graph(stores.settings).versions).stale == 2
        assert not finish(stores, [ids.heat]).errors
    newest = corpus.catalog.lineage.of([ids.heat])[ids.heat]["classified_regions"]
    assert newest.model != after[ids.heat]["classified_regions"].model
    assert newest.digest != after[ids.heat]["classified_regions"].digest
    assert_corrected()

    assert f"Go back to {attempt.parent}" in client.get("/models").text
    assert client.post("/api/models/go-back", json={"leaving": attempt.name}).json()["in_use"] == "forgetful"
    assert CliRunner().invoke(cosmos, ["model", "back"]).output.startswith("In use: packaged")
    assert load_settings().layout_weights is None
    assert CliRunner().invoke(cosmos, ["model", "forward"]).output.startswith("In use: forgetful")


def test_of_two_curators_on_one_page_the_second_is_told(shared_corpus, ids):
    client = client_of(shared_corpus)
    with ThreadPoolExecutor(4) as pool:
        replies = list(pool.map(lambda n: save(client, ids.river, 1, header={"year": n}), range(2001, 2005)))
    assert sorted(reply.status_code for reply in replies) == [200, 409, 409, 409]
    assert any("local curator has changed this page" in reply.text for reply in replies)
    assert save(client, ids.river, 1, based_on=1).json()["version"] == 2
    history = client.get(f"/api/documents/{ids.river}/pages/1/corrections").json()
    assert history[1:] == [reply.json() for reply in replies if reply.status_code == 200]


@pytest.mark.parametrize(
    ("corrections", "cause"),
    [
        ({"boxes": [{"label": "table", "bbox": [50, 50, 40, 60]}]}, "not on the page"),
        ({"boxes": [{"label": "table", "bbox": [900, 50, 950, 60]}]}, "not on the page"),
        ({"boxes": [{"label": "chart", "bbox": [1, 1, 9, 9]}]}, "label"),
        ({"latex": [{"bbox": [1, 1, 9, 9], "latex": r"\frac{"}]}, "does not parse"),
        ({"cells": [{"bbox": [1, 1, 9, 9], "text": "a\0b"}]}, "control characters"),
        ({"grids": [{"bbox": [1, 1, 9, 9], "rows": [["a", "<<"], ["^^", "b"]]}]}, "rectangle"),
        ({"header": {"title": "Elsewhere"}}, "page 1"),
        ({"boxs": []}, "boxs"),
    ],
)
def test_a_correction_that_could_not_be_applied_is_refused(shared_corpus, ids, corrections, cause):
    client = client_of(shared_corpus)
    reply = save(client, ids.proof, 2, **corrections)
    assert (reply.status_code, cause in reply.json()["detail"]) == (422, True), reply.text
    assert view(client, ids.proof, 2)["revision"]["version"] == 0


def test_a_checked_page_leaves_the_queue_and_joins_the_coco_export(shared_corpus, ids):
    client = client_of(shared_corpus)
    queue = client.get("/api/review?corpus=open").json()
    assert len(queue) == 4 and queue == sorted(queue, key=lambda page: page["certainty"])
    page = view(client, queue[0]["document_id"], queue[0]["page"])
    lowest = min(each["confidence"] for kind in ("regions", "tables", "equations") for each in page[kind])
    assert queue[0]["certainty"] == pytest.approx(lowest)

    boxes = check(client, queue[0]["document_id"], queue[0]["page"])
    assert client.get("/api/review?corpus=open").json() == queue[1:]
    archive = zipfile.ZipFile(io.BytesIO(client.get("/api/coco.zip").content))
    coco = json.loads(archive.read("annotations.json"))
    (image,), names = coco["images"], {each["id"]: each["name"] for each in coco["categories"]}
    assert Image.open(archive.open(image["file_name"])).size == (image["width"], image["height"])
    assert [names[each["category_id"]] for each in coco["annotations"]] == [box["label"] for box in boxes]
    x0, y0, x1, y1 = (value * 100 / 72 for value in boxes[0]["bbox"])
    assert coco["annotations"][0]["bbox"] == pytest.approx([x0, y0, x1 - x0, y1 - y0], abs=1)


def test_a_model_that_is_no_better_is_not_adopted(tmp_path):
    models = RegionModels(tmp_path)

    def offer(name, parent, score):
        (tmp_path / "weights").write_text(name)
        return models.offer(attempt_of(name, parent, score), tmp_path / "weights")

    assert [offer("same", "packaged", 0.8), offer("worse", "packaged", 0.7), models.adopted()] == [False, False, None]
    assert [offer("first", "packaged", 0.9), offer("late", "packaged", 1), offer("second", "first", 0.9)] == [
        True,
        False,
        True,
    ]
    assert models.adopted().read_text() == "second"
    assert [models.go_back(), models.adopted().read_text(), models.go_back()] == ["first", "first", "packaged"]
    with pytest.raises(UsageError, match="no earlier one"):
        models.go_back()
    with pytest.raises(UsageError, match="leads only to first"):
        models.go_forward("late")  # it was never adopted, so its weights were not kept
    assert [models.go_forward(), models.go_forward("second"), models.adopted().read_text()] == [
        "first",
        "second",
        "second",
    ]
    with pytest.raises(UsageError, match="no later one"):
        models.go_forward()


def test_no_model_is_judged_on_a_paper_that_it_learnt_from():
    papers = [f"paper {n}" for n in range(8)]
    assert len(held_out(papers, [])) == 2
    assert held_out(papers, papers[1:]) == {papers[0]}
    for too_few, seen in ((papers[:1], []), (papers, papers)):
        with pytest.raises(UsageError):
            held_out(too_few, seen)
