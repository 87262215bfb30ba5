"""The page of a scenario that compares cordons. Every number on it is read from the results."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from netcordon.io.files import read_csv, read_json
from netcordon.pipeline.figures import FIGURES
from netcordon.report.page import (
    Block,
    Files,
    Page,
    Picture,
    Point,
    Section,
    Table,
    Text,
)
from netcordon.report.plan_blocks import action_blocks, plan_blocks
from netcordon.report.plots.plans import PLANS
from netcordon.report.text import against_bound, estimate
from netcordon.study.counties.assumptions import AT_HOME, REMADE
from netcordon.wording import percent, shown, shown_bound

_ACTIONS_SHOWN = 12
_ASSUMPTIONS = (
    "Beyond the model's own, which are given with the cordon: everyone complies from the first "
    "moment to the horizon. Cases after the horizon do not count, so a plan may only delay them. "
    "The cost is roughly the number of people withdrawn at any moment, and rises faster as a cut "
    "deepens."
)


def cordon_page(headline: Path, pictures: Iterable[Path], description: str) -> Page:
    """The page for the plan in the folder `headline`, with the scenario's figures."""
    results, plan = headline.parents[1], read_json(headline / "summary.json")
    simulated = read_json(results / "validation/headline/summary.json")
    figures = {path.stem: _picture(path) for path in pictures}

    def section(name: str, figure: str, *blocks: Block) -> Section:
        drawn = [figures.pop(figure)] if figure in figures else []
        return Section(name, [blocks[0], *drawn, *blocks[1:]])

    tables = ("plans", "assumptions", "misjudged")
    files = [*sorted(headline.iterdir()), *(results / f"{name}.csv" for name in tables)]
    assumptions = read_csv(results / "assumptions.csv", ("assumption",))
    actions = action_blocks(read_csv(headline / "actions.csv", ("where",)), _ACTIONS_SHOWN)
    sections = [
        section("The cordon", "cordon", *plan_blocks(plan), *actions, Files("Tables", files)),
        Section(
            "The course of the outbreak", [figures.pop("course")] if "course" in figures else []
        ),
        section("Plans of equal cost", "plans", *_plans(read_csv(results / "plans.csv"), plan)),
        Section("Under other assumptions", _assumptions(assumptions)),
        section("The exact process", "validation", *_simulation(simulated)),
        Section("If the outbreak is misjudged", _misjudged(read_csv(results / "misjudged.csv"))),
        Section("More figures", list(figures.values())),
        Section("Assumptions", [Text(_ASSUMPTIONS)]),
    ]
    return Page(f"The best cordon: {results.name}", description, sections)


def _picture(path: Path) -> Picture:
    figure = FIGURES[path.stem]
    return Picture(figure.title, figure.caption, path.read_bytes())


def _plans(plans: pd.DataFrame, plan: dict[str, Any]) -> list[Block]:
    free, closed = (plans[plans["plan"] == name].iloc[0] for name in ("no-control", "all-routes"))
    equal = plans[(plans["budget"] == plan["budget"]) & plans["plan"].isin(PLANS)]
    rows = [
        (
            PLANS[row.plan][0],
            shown(row.mean_field_cases),
            shown(row.cases),
            f"{row.cases / plan['cases']:.2f}" if plan["cases"] else "–",
            f"{row.r0:.4f}",
            shown(row.spent),
            f"{row.stay_at_home_places:,}",
        )
        for row in pd.concat([equal.sort_values("cases"), plans.loc[[free.name]]]).itertuples()
    ]
    columns = [
        "Plan",
        "Cases",
        "Linear bound",
        "Times the optimum",
        "R₀",
        "Spent",
        "Places with stay-at-home",
    ]
    caption = (
        "Cases are those of the mean field. The plans are optimised and compared by the linear "
        "bound. R₀ is that of the whole network. A place has stay-at-home if over 0.5% are kept "
        "home."
    )
    least = shown_bound(closed["r0"], 5, upper=False)
    return [
        *_saving(equal, plan["cases"]),
        Point(
            f"Travel limits alone leave R₀ at {least} or more, from {shown(free['r0'], 5)}.",
            f"That is with every route cut to its limit, which costs {shown(closed['spent'])} and "
            f"leaves {shown(closed['cases'])} of the {shown(free['cases'])} cases. People go on "
            "infecting each other where they live. Counting only the cases among a place's own "
            f"residents, R₀ is {shown(closed['highest_own_r0'], 5)} in "
            f"{closed['highest_own_r0_place']}, the highest, and "
            f"{shown(closed['origin_own_r0'], 3)} where the outbreak starts.",
        ),
        Table(caption, columns, rows),
    ]


def _saving(equal: pd.DataFrame, optimum: float) -> list[Block]:
    """What optimising saves against the best of the other plans."""
    others = equal[(equal["plan"] != "optimum") & (equal["cases"] > 0)]
    return [
        Point(
            f"Optimising saves {percent(1 - optimum / row.cases)} of the cases at this budget.",
            f"The next best plan here is “{PLANS[row.plan][0]}”. Its linear bound is "
            f"{shown(row.cases)}, against the optimum's {shown(optimum)}.",
        )
        for row in others.nsmallest(1, "cases").itertuples()
    ]


def _assumptions(table: pd.DataFrame) -> list[Block]:
    names = {name: look[0] for name, look in PLANS.items()} | {REMADE: "The optimum made for it"}
    cases = table.pivot(index="plan", columns="assumption", values="cases")
    cases = cases.reindex(columns=table["assumption"].unique())
    cases = cases.sort_values(cases.columns[0], kind="stable")
    fixed = cases.drop(REMADE, errors="ignore")
    averted = (1 - fixed / fixed.loc["no-control"]).fillna(0)
    beaten = [name for name in fixed if fixed[name].min() < 0.999 * fixed[name]["optimum"]]
    rows = [
        (names[plan], *(shown(value) if pd.notna(value) else "–" for value in values))
        for plan, *values in cases.itertuples()
    ]
    return [
        Point(
            f"A simpler plan beats the optimum under {len(beaten) or 'none'} of the "
            f"{len(cases.columns) - 1} other assumptions.",
            "Each plan was made as planned, and is kept as it is."
            + "".join(
                f" With {name}, the best is “{names[str(fixed[name].idxmin())]}”."
                for name in beaten
            ),
        ),
        *(
            Point(
                f"With {AT_HOME}, travel limits avert {percent(share[AT_HOME])} of the cases.",
                f"They avert {percent(share.iloc[0])} if those who are stopped meet nobody.",
            )
            for _, share in averted.filter(["travel-only"], axis="index").iterrows()
        ),
        Table(
            "Cases by the horizon, as the linear bound. A dash stands where the best plan with one "
            "decision a flow cannot be solved for.",
            ["Plan", *(name[0].upper() + name[1:] for name in cases)],
            rows,
        ),
    ]


def _simulation(summary: dict[str, Any]) -> list[Block]:
    return [
        Point(
            f"The plan averts {estimate(summary, 'cases_averted')} cases on average.",
            f"Over {summary['runs']:,} exact runs, the mean under the plan is "
            f"{estimate(summary, 'mean_cases')}; {against_bound(summary)}. With no control it is "
            f"{shown(summary['uncontrolled_mean_cases'])}.",
        ),
        *map(Text, summary["notes"]),
    ]


def _misjudged(table: pd.DataFrame) -> list[Block]:
    rows = [
        (change[0].upper() + change[1:], *map(shown, cases)) for change, *cases in table.to_numpy()
    ]
    caption = (
        "Cases by the horizon, as the linear bound. A plan that starts late leaves the outbreak "
        "uncontrolled until then, and those cases count."
    )
    return [Table(caption, ["Change", "No control", "The same plan", "A plan made for it"], rows)]
