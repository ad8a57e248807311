"""A program that was written against a release keeps working."""

import sys

import pytest

from tests.guards import surface
from tests.guards.scenario import fill_home
from tests.guards.today import RECORDED, Today

pytestmark = pytest.mark.slow


def test_nothing_that_a_release_offered_is_lost(tmp_path, new_database_url):
    cosmos = Today(tmp_path, database_url=new_database_url())
    today = surface.collect(cosmos, sys.executable, fill_home(cosmos)["curator"])
    for release in RECORDED:
        broken = surface.broken(surface.read(release / "surface.txt"), today)
        assert not broken, "\n".join([f"Since release {release.name}:", *broken])


def test_losses_and_new_demands_break_the_surface_and_additions_do_not():
    released = surface.read(RECORDED[0] / "surface.txt")
    option, argument = "command cosmos search | --year VALUE", "python extract() | requires pdf"
    assert {option, argument, "export cells | row_span", "settings | image_dpi"} <= released
    additions = {"command cosmos search | --mode VALUE", "python new() | exists", "python new() | requires text"}
    assert surface.broken(released, (released | additions) - {argument}) == []
    assert surface.broken(released, released - {option}) == [f"lost: {option}"]
    demand = "python extract() | requires pages"
    assert surface.broken(released, released | {demand}) == [f"new: {demand}"]
