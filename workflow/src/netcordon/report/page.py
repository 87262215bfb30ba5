"""One self-contained HTML page from plain text, tables and PNG pictures.

Every string is escaped, and the page loads nothing from outside itself.
"""

import base64
import io
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeAlias
from urllib.parse import quote, unquote

import jinja2
from PIL import Image

from netcordon import __version__
from netcordon.io.files import PathLike, write_text

Tone: TypeAlias = Literal["", "good", "partial", "poor", "bad", "neutral"]
_PIXELS_AN_INCH = 138


@dataclass(frozen=True)
class Text:
    text: str


@dataclass(frozen=True)
class Point:
    """A paragraph that opens with its conclusion."""

    headline: str
    text: str


@dataclass(frozen=True)
class Cell:
    """A value with a smaller note beneath it. With a tone, the value is shown as a badge."""

    text: str
    note: str = ""
    tone: Tone = ""


@dataclass(frozen=True)
class Facts:
    """A few headline values, side by side, each with its note as its label."""

    cells: Sequence[Cell]


@dataclass(frozen=True)
class Table:
    """The first cell names its row. On a narrow screen each row becomes a card."""

    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]


@dataclass(frozen=True)
class Files:
    """Links to files. They are written relative to the page, so they move with the folder."""

    label: str
    paths: Sequence[Path]


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    png: bytes
    command: str = ""
    files: Sequence[Files] = ()

    @property
    def source(self) -> str:
        return "data:image/png;base64," + base64.b64encode(self.png).decode()

    @property
    def size(self) -> tuple[int, int]:
        return Image.open(io.BytesIO(self.png)).size

    @property
    def screen_width(self) -> int:
        """Its width on the page, at which its text has one size whatever its resolution."""
        dpi, _ = Image.open(io.BytesIO(self.png)).info.get("dpi", (300, 300))
        return round(_PIXELS_AN_INCH * self.size[0] / dpi)


@dataclass(frozen=True)
class Listing:
    """Preformatted text, folded away until its title is clicked."""

    title: str
    text: str


Block: TypeAlias = Text | Point | Facts | Table | Files | Picture | Listing


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    title: str
    lead: str
    sections: Sequence[Section]


def write_page(page: Page, path: PathLike) -> None:
    """Write the page, leaving out sections that have nothing to show."""
    folder = Path(path).parent
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.filters["cell"] = lambda cell: cell if isinstance(cell, Cell) else Cell(cell)
    environment.filters["href"] = lambda file: quote(Path(os.path.relpath(file, folder)).as_posix())
    environment.filters["unquote"] = unquote
    html = environment.get_template("page.html").render(
        page=page,
        sections=[section for section in page.sections if section.blocks],
        version=__version__,
    )
    write_text(html, path)


def existing_files(label: str, paths: Iterable[Path]) -> list[Files]:
    """Links to those of the paths that exist; no block at all if none does."""
    found = [path for path in paths if path.is_file()]
    return [Files(label, found)] if found else []
