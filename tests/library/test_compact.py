"""The compact form of an artifact gives back the very bytes that it stands for, and shows any damage."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.execution.worker import save_compact
from cosmos_extract.model.frame import Frame
from cosmos_extract.model.words import Glyphs, PageWords
from cosmos_extract.settings import ExtractSettings
from cosmos_extract.stages import PDF, STAGES
from cosmos_extract.storage import archive, artifacts, compact, crops, page_codec, word_codec
from cosmos_extract.storage.packing import to_msgpack
from tests.pipeline.helpers import EXAMPLES

quick = settings(derandomize=True, max_examples=60, deadline=None)


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    """Each stage's plain folder, and a function that shrinks a copy of it."""
    top = tmp_path_factory.mktemp("plain")
    with Pipeline({PDF: EXAMPLES / "heat-flow.pdf"}, ExtractSettings()) as pipeline:
        for stage in STAGES:
            (top / stage).mkdir()
            artifacts.save(stage, pipeline[stage], top / stage)
            (top / "direct" / stage).mkdir(parents=True)
            assert save_compact(stage, pipeline[stage], top / "direct" / stage) == artifacts.digest(
                top / "direct" / stage
            )
        cuts = pipeline["html"].spare_cuts()
    pixels = artifacts.load("page_images", top / "page_images").pixels

    def shrink(stage, folder):
        shutil.copytree(top / stage, folder)
        extras = {"page_images": {"pixels": pixels}, "html": {"cuts": cuts}}.get(stage, {})
        compact.shrink(folder, artifacts.digest(folder), **extras)
        return folder

    return top, pixels, shrink


def content_of(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("stage", STAGES)
def test_every_stage_comes_back_byte_for_byte(paper, stage, tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "GROUP_BYTES", 1000)
    top, pixels, shrink = paper
    folder = shrink(stage, tmp_path / "compact")
    assert artifacts.digest(folder) == artifacts.digest(top / stage) and compact.is_finished(folder)
    for name, source in {"shrunk": folder, "direct": top / "direct" / stage}.items():
        compact.expand(source, tmp_path / name, pixels)
        assert content_of(tmp_path / name) == content_of(top / stage)
    if stage != "html":
        for name, source in {"one": folder, "other": top / stage}.items():
            (tmp_path / name).mkdir()
            artifacts.save(stage, artifacts.load(stage, source), tmp_path / name)
        assert content_of(tmp_path / "one") == content_of(tmp_path / "other")


@pytest.mark.parametrize("shrunk", [True, False])
def test_the_stored_web_page_has_every_picture_that_it_asks_for(paper, shrunk, tmp_path):
    folder = paper[2]("html", tmp_path / "html") if shrunk else paper[0] / "direct" / "html"
    live = re.sub(r"<!--.*?-->", "", (folder / "document.html").read_text())
    (figure,) = re.findall(r'<div class="figure"[^>]*><img src="([^"]+)"', live)
    pictures = {f"crops/{path.name}" for path in (folder / "crops").iterdir()}
    assert set(re.findall(r'<img src="([^"]+)"', live)) == pictures == {figure}
    assert 'id="show-crops"' not in live and live.count("ocrx_word") > 200
    assert artifacts.read(folder, "document.html") == (paper[0] / "html" / "document.html").read_bytes()


def test_digests_follow_the_pixels(tmp_path):
    def digests(name, grey):
        pixels, cuts = np.full((9, 9), grey, np.uint8), {"crops/1.png": crops.Cut(1, 9, (0, 0, 5, 5), 0)}
        (tmp_path / name).mkdir()
        pictures = compact.write_pictures(tmp_path / name, 1, lambda _: pixels)
        return {pictures, compact.write_web_page(tmp_path / name, b"<p>", cuts, (), lambda _: pixels)}

    assert digests("one", 7) == digests("same", 7) and digests("again", 7).isdisjoint(digests("other", 8))


def test_what_was_read_with_doubt_keeps_its_picture():
    region = '<div class="{}" id="r"><img src="crops/{}.png" alt="">{}<div class="hocr">a</div></div>'.format
    page = region("table", 1, "") + region("table", 2, '<p class="doubtful">') + region("figure", 3, "")
    assert crops.shown_at_first(page.encode()) == {"crops/2.png", "crops/3.png"}


@pytest.mark.parametrize("stage", ["html", "page_words"])
@pytest.mark.parametrize("changes", range(4))
def test_a_folder_is_sound_wherever_shrinking_is_cut_off(paper, stage, changes, tmp_path, monkeypatch):
    allowed, folder, digest = iter(range(changes)), tmp_path / "cut", artifacts.digest(paper[0] / stage)

    def counted(function):
        def call(path, *arguments, **options):
            if folder in (arguments[0] if arguments else path).parents and next(allowed, None) is None:
                raise KeyboardInterrupt
            return function(path, *arguments, **options)

        return call

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        for name in ("replace", "unlink", "rmdir"):
            patch.setattr(Path, name, counted(getattr(Path, name)))
        paper[2](stage, folder)
    assert artifacts.digest(folder) == digest
    if changes:
        compact.drop_plain_files(folder)
        assert content_of(folder) == content_of(paper[2](stage, tmp_path / "whole"))


def test_any_changed_byte_shows_and_raises_only_oserror(paper, tmp_path):
    folder = paper[2]("equation_latex", tmp_path / "compact")
    path, digest, plain = folder / "compact.zip", artifacts.digest(folder), artifacts.read(folder, "equations.json")
    sound = path.read_bytes()
    for place in range(0, len(sound), 3):
        for harmed in (sound[:place], sound[:place] + bytes([sound[place] ^ 0x41]) + sound[place + 1 :]):
            path.write_bytes(harmed)
            assert artifacts.digest(folder) != digest
            try:
                assert artifacts.read(folder, "equations.json") == plain
            except OSError:
                continue


@quick
@given(st.integers(1, 100), st.integers(1, 9), st.booleans(), st.floats(0, 1), st.integers(0, 99))
def test_pixels_come_back(height, width, colour, inked, seed):
    random = np.random.default_rng(seed)
    pixels = random.integers(0, 256, (height, width, 3) if colour else (height, width), np.uint8)
    pixels[random.random(height) > inked] = 255
    assert np.array_equal(page_codec.decode(page_codec.encode(pixels)), pixels)


@quick
@given(st.integers(0, 6).flatmap(lambda count: arrays(np.float32, (count, 8))))
def test_glyphs_come_back_with_any_numbers(rows):
    shape = np.arange(len(rows), dtype=np.int32) % 3
    glyphs = Glyphs([], shape, rows[:, :2], rows[:, 2], rows[:, 3], rows[:, 4:])
    page = to_msgpack(PageWords(1, Frame(100, 100), glyphs=glyphs))
    assert word_codec.decode(word_codec.encode(page)) == page
