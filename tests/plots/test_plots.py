"""Plots of known data are drawn with Matplotlib, and read back."""

import io
import random

import matplotlib
import numpy as np
import pymupdf
import pytest
from matplotlib.figure import Figure as Canvas
from matplotlib.patheffects import Normal
from matplotlib.text import Text

from cosmos_extract import ExtractSettings
from cosmos_extract.model.core import Box, Page, Region, Word
from cosmos_extract.model.document import Document, Figure
from cosmos_extract.plots import drawing, stage
from cosmos_extract.plots.numbers import factor_and_offset, tick_value
from cosmos_extract.reading.pdf import Pdf
from cosmos_extract.reading.recording import record_pages
from cosmos_extract.reading.wording import read_glyphs
from cosmos_extract.storage import artifacts

X = np.array([1.0, 2.5, 4.0, 5.5, 7.0, 9.0])
Y = np.array([-2.0, 3.5, 1.25, 6.0, 4.5, 8.0])
NAMES = ["Sand", "Silt", "Clay"]


@pytest.fixture
def read(tmp_path):
    """The plots of a canvas, on a page that is all one figure."""

    def read(canvas, *, curves=False, turned=0):
        for text in canvas.findobj(Text) if curves else ():
            text.set_path_effects([Normal()])
        drawn = io.BytesIO()
        canvas.savefig(drawn, format="pdf")
        with pymupdf.open(stream=drawn) as file:
            file[0].set_rotation(turned)
            file.save(tmp_path / "plot.pdf")
        with Pdf(tmp_path / "plot.pdf") as pdf:
            printed, _ = read_glyphs(1, next(record_pages(pdf)))
            width, height = pdf.page_size(0)
            box = Box(0, 0, width, height)
            words = [Word(w.text, printed.frame.to_page(w.bbox), "", w.size, w.scripts) for w in printed.words]
            region = Region(id="p1-r1", label="figure", page=1, bbox=box, words=list(range(len(words))))
            page = Page(number=1, width=width, height=height, words=words, regions=[region])
            document = Document(pages=[page], figures=[Figure(id="fig1", page=1, bbox=box)])
            return stage.read_plots(linked_document=document, fetched_pdf=pdf, settings=ExtractSettings())

    return read


def panels(*grid, **options):
    canvas = Canvas(figsize=(6, 4), layout="constrained")
    return canvas, canvas.subplots(*grid, **options)


def assert_points(series, x, y):
    for found, wanted in zip(np.array(series.points).T, (x, y), strict=True):
        assert found == pytest.approx(wanted, abs=0.001 * np.ptp(wanted))


@pytest.mark.parametrize("curves", [False, True])
def test_series_are_named_from_the_legend_without_its_samples_or_the_grid(read, curves):
    canvas, axes = panels()
    axes.scatter(X, Y, marker="^", label="Basalt")
    axes.plot(X, 2 - Y, "--", label="Model 2")
    axes.plot(X, Y / 2 + 1, "s-", label="Granite")
    axes.set(xlabel="Depth (km)", ylabel="Heat flow (mW)")
    axes.grid()
    axes.legend()
    [plot] = read(canvas, curves=curves)
    assert (plot.id, plot.figure, plot.page, plot.reason) == ("plot-1", "fig1", 1, None)
    assert (plot.x.label, plot.x.unit, plot.y.label, plot.y.unit) == ("Depth", "km", "Heat flow", "mW")
    assert [(each.name, each.kind) for each in plot.series] == [
        ("Basalt", "scatter"),
        ("Model 2", "line"),
        ("Granite", "line"),
    ]
    for series, y in zip(plot.series, (Y, 2 - Y, Y / 2 + 1), strict=True):
        assert_points(series, X, y)


@pytest.mark.parametrize("curves", [False, True])
def test_log_and_reversed_axes(read, curves):
    canvas, axes = panels()
    axes.semilogx(10 ** (X / 2 - 4), -Y - 10, "o")
    axes.invert_yaxis()
    [plot] = read(canvas, curves=curves)
    assert (plot.x.scale, plot.y.scale) == ("log", "linear")
    assert np.array(plot.series[0].points) == pytest.approx(np.stack([10 ** (X / 2 - 4), -Y - 10], 1), rel=0.001)


@pytest.mark.parametrize("mathtext", [False, True])
def test_a_factor_and_an_offset_are_applied(read, mathtext):
    with matplotlib.rc_context({"axes.formatter.use_mathtext": mathtext}):
        canvas, axes = panels()
        axes.plot(2e5 + X / 10, Y * 1e-8, "o")
        assert_points(read(canvas)[0].series[0], 2e5 + X / 10, Y * 1e-8)


@pytest.mark.parametrize(("title", "label", "factor"), [("Mass (10³ kg)", "Mass", 1000), ("k × 10³", "k × 10³", 1)])
def test_a_titles_power_of_ten_is_applied_only_if_its_meaning_is_clear(read, title, label, factor):
    canvas, axes = panels()
    axes.plot(X, Y, "o")
    axes.set_ylabel(title)
    [plot] = read(canvas)
    assert plot.y.label == label
    assert_points(plot.series[0], X, Y * factor)


def test_panels_share_their_axes(read):
    canvas, grid = panels(2, 2, sharex=True, sharey=True)
    for shift, axes in enumerate(grid.flat):
        axes.plot(X, Y + shift, "o")
    plots = read(canvas)
    assert len(plots) == 4
    for shift, plot in enumerate(plots):
        assert_points(plot.series[0], X, Y + shift)


def test_twin_axes_give_two_plots(read):
    canvas, left = panels()
    left.plot(X, Y, label="Rain")
    right = left.twinx()
    right.scatter(X, 100 * Y[::-1], color="C1", label="Flow")
    canvas.legend(loc="outside upper center", ncols=2)
    first, second = read(canvas)
    assert [each.name for each in first.series + second.series] == ["Rain", "Flow"]
    assert_points(first.series[0], X, Y)
    assert_points(second.series[0], X, 100 * Y[::-1])


def test_twin_axes_that_cannot_be_told_apart_give_no_series(read):
    canvas, axes = panels()
    axes.plot(X, Y)
    axes.secondary_yaxis("right", functions=(lambda y: 30 * y, lambda y: y / 30))
    [plot] = read(canvas)
    assert not plot.series and "twin axes" in plot.reason


def test_an_inset_keeps_its_own_points(read):
    canvas, axes = panels()
    axes.plot(X, X**2, "o")
    inset = axes.inset_axes((0.12, 0.55, 0.35, 0.4), xlabel="Age (Ma)")
    inset.plot(X * 10, Y, "o")
    outer, inner = sorted(read(canvas), key=lambda each: -each.bbox.area)
    assert_points(*outer.series, X, X**2)
    assert_points(*inner.series, X * 10, Y)
    assert (inner.x.label, inner.x.unit) == ("Age", "Ma")


def test_error_bars_and_clipped_points(read):
    canvas, axes = panels()
    axes.errorbar(X, Y, [X / 10, X / 5], fmt="o", capsize=3)
    axes.set_xlim(0, 8.95)
    [series] = read(canvas)[0].series
    assert_points(series, X[:-1], Y[:-1])
    assert np.array(series.errors) == pytest.approx(np.stack([X / 10, X / 5], 1)[:-1], abs=0.005)


@pytest.mark.parametrize("on_side", [False, True])
def test_stacked_bars_give_their_own_lengths(read, on_side):
    canvas, axes = panels()
    bar, foot = (axes.barh, "left") if on_side else (axes.bar, "bottom")
    bar(NAMES, [3, 5, 2], label="Wet")
    bar(NAMES, [1.5, 0.5, 4], label="Dry", **{foot: [3, 5, 2]})
    canvas.legend(loc="outside right upper")
    found = {s.name: {s.categories[int(x)]: y for x, y in s.points} for s in read(canvas)[0].series}
    assert found["Wet"] == pytest.approx(dict(zip(NAMES, [3, 5, 2], strict=True)), abs=0.005)
    assert found["Dry"] == pytest.approx(dict(zip(NAMES, [1.5, 0.5, 4], strict=True)), abs=0.005)


def test_hatched_bars_stand_in_groups_about_their_years(read):
    canvas, axes = panels()
    years = np.array([2001, 2002, 2003])
    axes.bar(years - 0.2, [3, -1, 2], 0.4, yerr=0.25, color="w", edgecolor="k", hatch="//", label="Wet")
    axes.bar(years + 0.2, [1, 2, 4], 0.4, color="w", edgecolor="k", hatch="..", label="Dry")
    axes.set_xticks(years)
    axes.legend()
    wet, dry = read(canvas)[0].series
    assert (wet.name, dry.name, dry.errors) == ("Wet", "Dry", None)
    assert_points(wet, years, [3, -1, 2])
    assert_points(dry, years, [1, 2, 4])
    assert np.array(wet.errors) == pytest.approx(0.25, abs=0.005)


def test_a_figure_on_its_side_gives_places_on_the_page(read):
    canvas, axes = panels()
    axes.plot(X, Y, "o")
    upright, turned = (read(canvas, turned=angle)[0].series[0] for angle in (0, 90))
    assert_points(turned, X, Y)
    assert np.array(turned.drawn_at) == pytest.approx(np.array([(288 - y, x) for x, y in upright.drawn_at]), abs=0.1)


def uneven_ticks(axes):
    axes.plot(X, Y, "o")
    axes.set_yticks([0, 2, 4, 6, 8], ["0", "2", "4", "60", "80"])


def broken_axis(axes):
    axes.plot(X, Y, "o")
    axes.set_yticks([-2, 0, 2, 4])
    for height in (0.8, 0.82):
        axes.plot([-0.01, 0.01], [height - 0.01, height + 0.01], "k", transform=axes.transAxes, clip_on=False)


def chart_of_places(axes):
    axes.plot(X, Y)
    axes.set(xlabel="Longitude", ylabel="Latitude")


def diagram(axes):
    axes.plot(X, Y, "o-")
    axes.set(xticks=[], yticks=[])


@pytest.mark.parametrize(
    ("draw", "reason"),
    [
        (uneven_ticks, "the ticks fit neither"),
        (broken_axis, "broken"),
        (chart_of_places, "a map"),
        (diagram, "no pair of axes"),
        (lambda axes: axes.imshow(np.outer(X, Y)), "raster"),
        (lambda axes: axes.boxplot([X, Y, X + Y]), "box plot"),
    ],
)
def test_what_cannot_be_read_exactly_gets_a_reason(read, draw, reason):
    canvas, axes = panels()
    draw(axes)
    [plot] = read(canvas)
    assert not plot.series and reason in plot.reason


def test_a_huge_drawing_is_given_up(read, monkeypatch):
    monkeypatch.setattr(drawing, "MOST_MARKS", 50)
    canvas, axes = panels()
    axes.plot(range(100), "o")
    assert read(canvas)[0].reason == "the drawing is too large to read"


def test_a_fault_costs_only_its_figure(read, monkeypatch):
    monkeypatch.setattr(stage, "read_figure", lambda *_: 1 / 0)
    assert "ZeroDivisionError" in read(panels()[0])[0].reason


def test_plots_are_stored_and_counted(read, tmp_path):
    canvas, axes = panels()
    axes.plot(X, Y, "o")
    plots = read(canvas)
    artifacts.save("plot_data", plots, tmp_path)
    assert (tmp_path / "plots.json").exists() and artifacts.load("plot_data", tmp_path) == plots
    assert artifacts.counts("plot_data", plots) == {"plots": 1, "series": 1, "points": 6}


@pytest.mark.parametrize(
    ("text", "value"),
    [("−0.5", -0.5), ("0,125", 0.125), ("1,000", 1000), ("10 000", 1e4), ("2×10⁻³", 0.002), ("1e+05", 1e5), ("20%", 20),
     ("5k", 5000), ("300K", None), ("30°N", None), ("5 ·", None), ("1-2", None), ("", None)],
)  # fmt: skip
def test_tick_numbers(text, value):
    assert tick_value(text) == value


def test_any_text_gives_a_finite_number_or_none():
    choose = random.Random(0)
    for _ in range(5000):
        text = "".join(choose.choices(["10", *"0129.,·e+−×⁻²⁹%k( "], k=choose.randint(0, 7)))
        assert np.isfinite([tick_value(text) or 0, *(factor_and_offset(text) or ())]).all()


def test_two_decades_without_minor_ticks_are_a_log_scale(read):
    canvas, axes = panels()
    axes.semilogy(X, 10 ** (2 + X / 10), "o")
    axes.minorticks_off()
    axes.set_yticks([100, 1000], ["100", "1000"])
    assert_points(read(canvas)[0].series[0], X, 10 ** (2 + X / 10))


def test_sparse_markers_tell_lines_of_one_pen_apart(read):
    canvas, axes = panels()
    x = np.linspace(0, 6, 40)
    axes.plot(x, np.sin(x), "k", label="Plain")
    axes.plot(x, np.cos(x), "k^-", markevery=5, label="Marked")
    axes.legend()
    firsts = {each.name: each.points[0][1] for each in read(canvas)[0].series}
    assert firsts == pytest.approx({"Plain": 0, "Marked": 1}, abs=0.002)


def test_points_that_are_all_painted_twice_are_given_once(read):
    canvas, axes = panels()
    axes.plot(X.repeat(2), Y.repeat(2), "o")
    assert_points(*read(canvas)[0].series, X, Y)


def test_upright_guides_through_the_points_are_no_error_bars(read):
    canvas, axes = panels()
    axes.plot(X, Y, "o")
    axes.vlines(X, -3, 9, "0.8")
    assert read(canvas)[0].series[0].errors is None


def test_numbers_that_have_run_together_make_no_scale(read):
    canvas, axes = panels()
    axes.plot(X, Y, "o")
    axes.set_xticks([0, 4, 4.5, 5, 5.5, 6], ["0", "", "", "100200300400500", "", ""])
    assert not read(canvas)[0].series
