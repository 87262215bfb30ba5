"""A plan on a page: the account that `text` gives of it, as blocks."""

import pandas as pd

from netcordon.report import text
from netcordon.report.page import Block, Cell, Facts, Point, Table
from netcordon.wording import Summary


def plan_blocks(summary: Summary) -> list[Block]:
    """What the plan achieves, its figures, its proof and its assumptions."""
    return [
        Point(text.headline(summary), ""),
        Facts([Cell(*tile) for tile in text.plan_tiles(summary)]),
        *(Point(f"{name}:", said) for name, said in text.plan_facts(summary)),
    ]


def action_blocks(actions: pd.DataFrame | None, top: int) -> list[Block]:
    """The table of the leading actions; no block if there are none."""
    if actions is None or actions.empty:
        return []
    caption = f"Top actions by effect, of {len(actions):,}. {text.action_units(actions)}"
    return [rows_table(caption.strip(), text.action_rows(actions, top))]


def rows_table(caption: str, rows: text.Rows) -> Table:
    return Table(caption, [name[0].upper() + name[1:] for name in rows[0]], rows[1:])
