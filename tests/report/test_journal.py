"""Figures in a journal's widths, formats and fonts."""

import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.t2CharStringPen import T2CharStringPen
from fontTools.pens.ttGlyphPen import TTGlyphPen
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.font_manager import fontManager
from PIL import Image

from netcordon.errors import InputError
from netcordon.report.plots import fonts, style
from netcordon.report.plots.allocation import plot_allocation
from netcordon.report.plots.centrality import plot_centrality
from netcordon.report.plots.cordon import plot_cordon
from netcordon.report.plots.cost_function import plot_cost_function
from netcordon.report.plots.style import figure_format, save_figure
from netcordon.report.plots.sweep import plot_resources
from netcordon.report.plots.world_map import plot_world_map

CURVE = pd.DataFrame({"investment": [0, 1, 3], "controlled_weight": [1, 0.5, 0.2]})
EDGES = pd.DataFrame({"source": [*"abc"], "target": [*"bca"], "weight": [1.0, 4, 2]}).assign(
    controlled_weight=0.8, investment=[1, 2, 3], saturation_investment=3
)
NODES = pd.DataFrame({"node": [*"abc"], "longitude": [0, 9, 20], "latitude": [0, 9, 5]}).assign(
    vaccine_investment=1, antidote_investment=2
)
SWEEP = pd.DataFrame({"budget": [0, 10, 20], "decay_rate": [-0.3, -0.1, 0.05]}).assign(
    spent=[0, 10, 20], spent_traffic=[0, 8, 9], spent_vaccines=[0, 2, 11]
)
SCORES = pd.DataFrame({"eigenvector": [0.1, 0.2, 0.3], "pagerank": [0.2, 0.1, 0.4]})
PAPER = {"budget": 10, "decay_rate": 0.021, "saturation_cost": 15}
FIGURES = {
    "allocation": lambda: plot_allocation(EDGES),
    "centrality": lambda: plot_centrality(EDGES, SCORES, SWEEP, budget=10, paper=PAPER),
    "cordon": lambda: plot_cordon(EDGES, NODES, origins=["a"], away=0.5),
    "resources": lambda: plot_resources({"all": SWEEP, "traffic": SWEEP}),
    "world_map": lambda: plot_world_map(EDGES, NODES, NODES),
}


def test_every_format_has_the_width_that_was_asked_for(tmp_path):
    png, *others = files = [tmp_path / f"f.{kind}" for kind in ("png", "pdf", "svg", "eps")]
    with figure_format(width=127, dpi=100):
        save_figure(plot_cost_function(CURVE), *files)
    assert Image.open(png).width == 500
    patterns = rb"/MediaBox \[ 0 0 (\S+)", rb'width="(\S+)pt"', rb"%%BoundingBox: 0 0 (\S+)"
    for file, pattern in zip(others, patterns, strict=True):
        assert float(re.search(pattern, file.read_bytes())[1]) == 360
    assert plot_cost_function(CURVE).get_figwidth() == style.SINGLE_COLUMN


@pytest.mark.slow
@pytest.mark.parametrize("width", [85, 180])
@pytest.mark.parametrize("name", FIGURES)
def test_words_stay_on_the_page_and_apart_and_nothing_is_transparent(name, width, tmp_path, caplog):
    with figure_format(width=width):
        figure = FIGURES[name]()
        save_figure(figure, tmp_path / "f.eps")
    assert "transparency" not in caplog.text  # matplotlib warns of any
    assert figure.get_figheight() < 230 / 25.4
    texts = [*figure.legends]
    for axes in figure.axes:
        labels = [axes.xaxis.label, axes.yaxis.label, axes._left_title, *axes.texts]
        texts += [label for label in labels if label.get_text() and not hasattr(label, "xy")]
    figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in texts]
    assert all(figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes)
    assert not any(first.padded(-1).overlaps(second) for first, second in combinations(boxes, 2))


def test_eps_draws_no_layer_as_pixels_and_leaves_the_figure_as_it_was(tmp_path):
    figure = plot_cost_function(CURVE)
    figure.axes[0].lines[0].set_rasterized(True)
    save_figure(figure, tmp_path / "f.eps", tmp_path / "f.svg")
    assert b"colorimage" not in (tmp_path / "f.eps").read_bytes()
    assert b"<image" in (tmp_path / "f.svg").read_bytes()


@settings(derandomize=True, deadline=None, max_examples=25)
@given(
    st.lists(st.text("iWm0", min_size=1, max_size=6), min_size=1, max_size=12), st.integers(50, 200)
)
def test_wrapping_keeps_every_word_within_the_room(words, room):
    lines = style.wrapped(" ".join(words), 7, room).split("\n")
    assert " ".join(lines).split() == words
    assert all(style.text_width(line, 7) <= room for line in lines)


@pytest.fixture(params=["ttf", "otf"])
def square_font(request, tmp_path, monkeypatch):
    """A font installed since matplotlib listed them. Its one letter, 東, is a black square."""
    truetype = request.param == "ttf"
    builder = FontBuilder(1000, isTTF=truetype)
    builder.setupGlyphOrder([".notdef", "east"])
    builder.setupCharacterMap({ord("東"): "east"})
    empty, square = (TTGlyphPen(None) if truetype else T2CharStringPen(1000, None) for _ in "ab")
    square.moveTo((0, 0))
    for corner in (0, 800), (800, 800), (800, 0):
        square.lineTo(corner)
    square.closePath()
    if truetype:
        builder.setupGlyf({".notdef": empty.glyph(), "east": square.glyph()})
    else:
        glyphs = {".notdef": empty.getCharString(), "east": square.getCharString()}
        builder.setupCFF("Square", {}, glyphs, {})
    builder.setupHorizontalMetrics({".notdef": (1000, 0), "east": (1000, 0)})
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    name = f"Square {request.param}"
    builder.setupNameTable({"familyName": name, "styleName": "Regular", "psName": "Square"})
    builder.setupOS2(sTypoAscender=800, sTypoDescender=-200)
    builder.setupPost()
    builder.save(file := str(tmp_path / f"square.{request.param}"))
    monkeypatch.setattr(fontManager, "ttflist", list(fontManager.ttflist))
    monkeypatch.setattr(fonts, "findSystemFonts", lambda: [file])
    return name


@pytest.mark.slow
def test_a_chinese_label_is_drawn_in_a_font_that_has_it(square_font, tmp_path):
    def ink(*font):
        with figure_format(font=font):
            figure = plot_cost_function(CURVE, wording=style.Wording(edge="東" * 5))
            save_figure(figure, *(tmp_path / f"f.{kind}" for kind in ("png", "pdf", "eps")))
        black = np.asarray(Image.open(tmp_path / "f.png").convert("L")) < 50
        squares = np.lib.stride_tricks.sliding_window_view(black[-100:], (15, 15))
        return squares.all(axis=(2, 3)).any()

    assert not ink()
    assert ink(square_font.upper())
    for kind in ("pdf", "eps"):
        written = (tmp_path / f"f.{kind}").read_bytes()
        assert b"Square" in written and b"DejaVuSans" in written  # which has the other letters
        assert bool(re.search(rb"/Type3|/FontType 3 ", written)) == square_font.endswith("otf")


def test_a_font_that_is_not_installed_is_refused_by_name():
    with pytest.raises(
        InputError, match=r"'DejaVu Sanz' is not installed\. Did you mean 'DejaVu Sans'"
    ):
        fonts.installed_fonts(["DejaVu Serif", "DejaVu Sanz"])
