"""The look that all figures share, their wording, and saving them reproducibly."""

import io
import math
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeAlias

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import QuadMesh
from matplotlib.colors import Colormap, ListedColormap, to_rgb
from matplotlib.figure import Figure, SubFigure
from matplotlib.font_manager import FontProperties
from matplotlib.rcsetup import cycler
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FuncFormatter, LogFormatter, LogLocator, NullFormatter

from netcordon.errors import InputError
from netcordon.io.files import PathLike, atomic_path
from netcordon.report.plots.fonts import FALLBACK, installed_fonts, is_truetype

Look: TypeAlias = dict[str, Any]  # keywords for matplotlib
Arguments = ParamSpec("Arguments")

# A journal's column widths, in inches.
SINGLE_COLUMN = 3.5
DOUBLE_COLUMN = 7.2
_NARROW = 6.65  # below this, panels stand one above another, as text keeps its size

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY = "#CC79A7", "#56B4E9"
INK, GREY, PALE = "#222222", "#808080", "#E6E6E6"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK, GREY)
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*", "<")
RESOURCE_COLOURS = {"traffic": BLUE, "vaccines": ORANGE, "antidotes": GREEN, "all": INK}

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_UNDATED: dict[str, dict[str, Any]] = {
    ".pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    ".png": {"Software": None},
    ".svg": {"Date": None, "Creator": None},
}
_STYLE: dict[str, Any] = {
    "font.size": 7,
    "text.parse_math": False,  # a label such as $x$ stays text
    "axes.titlesize": 7.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # a fixed place spares measuring every label at every draw
    "axes.labelsize": 7,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": cycler(color=PALETTE),
    "xtick.labelsize": 6.5,
    "ytick.labelsize": 6.5,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "xtick.minor.size": 1.3,
    "ytick.minor.size": 1.3,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.minor.width": 0.4,
    "ytick.minor.width": 0.4,
    "grid.color": PALE,
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.2,
    "lines.markersize": 3,
    "legend.fontsize": 6.5,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "netcordon",
}


@dataclass(frozen=True)
class _Format:
    width: float | None = None  # in inches
    dpi: int = 300
    fonts: Sequence[str] = ()


_FORMAT = ContextVar("format", default=_Format())  # noqa: B039 (it is frozen)


@dataclass(frozen=True)
class Wording:
    """What a network's parts are called, and its units. An empty unit is left out."""

    node: str = "node"
    edge: str = "edge"
    traffic: str = "weight"
    traffic_unit: str = ""
    time_unit: str = ""
    cost_unit: str = ""
    cuts: str = "traffic limits"

    def traffic_label(self, adjective: str = "") -> str:
        name = f"{adjective} {self.traffic}" if adjective else self.traffic.capitalize()
        return _with_unit(name, self.traffic_unit)

    def time_label(self, name: str = "Time") -> str:
        return _with_unit(name, self.time_unit or "model units")

    def rate_label(self, name: str = "Decay rate ε") -> str:
        return _with_unit(name, f"per {self.time_unit or 'unit time'}")

    def cost_label(self, name: str = "Budget") -> str:
        return _with_unit(name, self.cost_unit or "cost units")


GENERIC = Wording()
AIR_TRAFFIC = Wording("airport", "route", "traffic", "million passengers a year")


@contextmanager
def figure_format(
    *, width: float | None = None, dpi: int = 300, font: Sequence[str] = ()
) -> Iterator[None]:
    """Set the width in millimetres, resolution and fonts of figures drawn and saved within.

    With no width, each figure takes its own. A letter comes from the first font that has it.
    """
    token = _FORMAT.set(_Format(width and width / 25.4, dpi, installed_fonts(font)))
    try:
        yield
    finally:
        _FORMAT.reset(token)


def styled(draw: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    """Make a plot function draw in the shared style, whatever the user's own settings."""

    @wraps(draw)
    def draw_in_style(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Figure:
        with _style():
            figure = draw(*args, **kwargs)
            _label_log_axes(figure)
            _settle_layout(figure)
            return figure

    return draw_in_style


def figure_width(usual: float = DOUBLE_COLUMN) -> float:
    """The width that was asked for, or else the usual one, in inches."""
    return _FORMAT.get().width or usual


def is_narrow() -> bool:
    """Whether the figure has no room for panels side by side."""
    return figure_width() < _NARROW


def new_figure(width: float = DOUBLE_COLUMN, height: float = 3.0) -> Figure:
    """An empty figure of this size in inches, unless another width was asked for."""
    return Figure(figsize=(figure_width(width), height), layout="constrained")


def new_panels(widths: Sequence[float], height: float) -> tuple[Figure, list[Axes]]:
    """A figure with a row of panels of these relative widths, or a column if it is narrow."""
    if is_narrow():
        figure = new_figure(height=0.7 + 2.0 * len(widths))
        return figure, list(figure.subplots(len(widths), squeeze=False)[:, 0])
    figure = new_figure(height=height)
    return figure, list(figure.subplots(1, len(widths), squeeze=False, width_ratios=widths)[0])


def add_key(figure: Figure | SubFigure, handles: Sequence[Artist] = (), **look: Any) -> None:
    """Put a legend under the panels, in as few rows as fit. By default it has all their labels."""
    handles = handles or [
        h for axes in figure.get_axes() for h in axes.get_legend_handles_labels()[0]
    ]
    look = {"fontsize": 6.5, "handlelength": 1.6, "handletextpad": 0.6, "columnspacing": 1.4} | look
    size = look["fontsize"]
    beside = size * (look["handlelength"] + look["handletextpad"] + look["columnspacing"])
    widths = np.array([text_width(str(handle.get_label()), size) + beside for handle in handles])
    room = 72 * figure.bbox.width / figure.dpi - 6
    for rows in range(1, len(handles) + 1):
        columns = math.ceil(len(handles) / rows)
        if sum(column.max() for column in np.array_split(widths, columns)) <= room:
            break
    figure.legend(handles=handles, loc="outside lower center", ncols=columns, **look)


def text_width(text: str, size: float, weight: str = "normal") -> float:
    """The width of one line of text, in points."""
    font = FontProperties(size=size, weight=weight)
    return text_to_path.get_text_width_height_descent(text, font, False)[0]


def wrapped(text: str, size: float, room: float) -> str:
    """The text, broken into lines of at most `room` points."""
    lines: list[str] = []
    for word in text.split(" "):
        if lines and text_width(f"{lines[-1]} {word}", size) <= room:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return "\n".join(lines)


def tint(colour: str, strength: float = 0.25) -> tuple[float, ...]:
    """The colour mixed with white. It stands in for transparency, which EPS does not have."""
    return tuple(1 - strength * (1 - part) for part in to_rgb(colour))


def title(axes: Axes, letter: str, text: str = "") -> None:
    """Head a panel with its letter."""
    axes.set_title(f"({letter}) {text}".rstrip())


def save_figure(figure: Figure, *paths: PathLike) -> None:
    """Write the figure to each path, in the format that its suffix names, with no date in it."""
    for path in paths:
        suffix = Path(path).suffix.lower()
        if suffix not in (*_UNDATED, ".eps"):
            raise InputError(f"{path}: a figure's name must end in .pdf, .png, .svg or .eps.")
        with _style(), atomic_path(path) as scratch:
            if suffix == ".eps":
                scratch.write_bytes(_postscript(figure))
            else:
                figure.savefig(scratch, metadata=_UNDATED[suffix])


def colour_range(name: str, low: float, high: float) -> Colormap:
    """Part of a colour map, to leave out an end that would fade into the paper."""
    return ListedColormap(matplotlib.colormaps[name](np.linspace(low, high, 256)))


def number(value: float, digits: int = 3) -> str:
    """A number for a label: 2,597 or −0.0116 or 1.2×10⁻⁷."""
    if 10 ** (digits - 1) <= abs(value) < 1e6:
        return f"{value:,.0f}".replace("-", "−")
    mantissa, _, exponent = f"{value + 0.0:.{digits}g}".partition("e")
    if exponent and 0 < int(exponent) < 6:
        return number(float(f"{mantissa}e{exponent}"), digits)
    if exponent:
        power = f"10{str(int(exponent)).translate(_SUPERSCRIPTS)}"
        mantissa = power if mantissa == "1" else f"{mantissa}×{power}"
    return mantissa.replace("-", "−")


def short_label(label: object, length: int = 22) -> str:
    """A node's label on one line, cut to a length that leaves room for the plot."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(label))
    return text if len(text) <= length else text[: length - 1] + "…"


def _postscript(figure: Figure) -> bytes:
    """The figure as EPS, with no date. No layer becomes pixels, which would hide those beneath."""
    # A colour bar is the exception: it is opaque, and would show seams.
    layers = figure.findobj(lambda part: part.get_rasterized() and not isinstance(part, QuadMesh))
    for layer in layers:
        layer.set_rasterized(False)
    figure.savefig(file := io.BytesIO(), format="eps")
    for layer in layers:
        layer.set_rasterized(True)
    return re.sub(rb"%%CreationDate: .*\n", b"", file.getvalue(), count=1)


@contextmanager
def _style() -> Iterator[None]:
    chosen = _FORMAT.get()
    # Type 42 is text that can be searched and edited.
    embedding = 42 if all(map(is_truetype, chosen.fonts)) else 3
    settings: dict[str, Any] = {
        "font.family": [*chosen.fonts, FALLBACK],
        "savefig.dpi": chosen.dpi,
        "pdf.fonttype": embedding,
        "ps.fonttype": embedding,
    }
    with matplotlib.style.context(["default", _STYLE, settings]), warnings.catch_warnings():
        # A letter that the font lacks is drawn as a box, which says as much as the warning.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        warnings.filterwarnings("ignore", "Matplotlib currently does not support")
        yield


def _label_log_axes(figure: Figure) -> None:
    """Replace matplotlib's labels on logarithmic axes, which need the mathtext that is off."""
    panels = [*figure.axes, *(child for axes in figure.axes for child in axes.child_axes)]
    for axis in (axis for axes in panels for axis in (axes.xaxis, axes.yaxis)):
        if not isinstance(axis.get_major_formatter(), LogFormatter):
            continue
        low, high = sorted(axis.get_view_interval())
        if axis.get_scale() == "log" and high < 600 * low:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 10 * low else (1, 3)))
        powers = axis.get_scale() == "log" and high > 1000 * low and (low < 1e-4 or high > 1e5)
        axis.set_major_formatter(FuncFormatter(_power_of_ten if powers else _plain_tick))
        axis.set_minor_formatter(NullFormatter())


def _plain_tick(value: float, _position: int) -> str:
    return number(value)


def _power_of_ten(value: float, _position: int) -> str:
    return f"10{str(round(math.log10(value))).translate(_SUPERSCRIPTS)}"


def _settle_layout(figure: Figure) -> None:
    """Lay the figure out once: every further pass costs time, and moves the axes a little."""
    if (engine := figure.get_layout_engine()) is not None:
        FigureCanvasAgg(figure)
        engine.execute(figure)
        figure.set_layout_engine(None)


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name
