# Two rules for each figure of the registry in netcordon.pipeline.figures: `plot_NAME` draws it in
# the config's formats, and `export_NAME` in any other that is asked for by its file name.

from netcordon.pipeline.figures import FIGURES, SCENARIO_FIGURES
from netcordon.pipeline.scenario import FIGURE_FORMATS
from netcordon.study.claims import claimed_scenarios

LOOK = {key: value for key, value in config["figures"].items() if key != "formats"}
# The pages embed the PNG, so it is always drawn.
VECTOR_FORMATS = [kind for kind in config["figures"]["formats"] if kind != "png"]
OTHER_FORMATS = [kind for kind in FIGURE_FORMATS if kind not in ("png", *VECTOR_FORMATS)]

if LOOK["font"]:
    from netcordon.report.plots.fonts import installed_fonts

    try:
        installed_fonts(LOOK["font"])
    except NetcordonError as error:
        sys.exit(f"Error: figures.font: {error}")


def figure_files(stem):
    return [f"{stem}.{kind}" for kind in (*VECTOR_FORMATS, "png")]


def figure_inputs(name, figure):
    """The results of a scenario that a figure is drawn from."""
    headline = label(SCENARIOS[name]["headline_budget"])
    return [f"results/{name}/{file.format(headline=headline)}" for file in FIGURES[figure].needs]


def figure_data(name):
    """Each figure that a scenario asks for, with its inputs."""
    figures = SCENARIOS[name]["figures"] + ["heuristics"] * SCENARIOS[name]["heuristics"]
    return {figure: figure_inputs(name, figure) for figure in figures}


def figure_code(figure):
    """The script, the registry, and the modules of this figure but of no other."""
    modules = ["netcordon.io.files", *FIGURES[figure].modules]
    files = [PACKAGE.parent / f"{module.replace('.', '/')}.py" for module in modules]
    used = {PACKAGE / "pipeline/figures.py", *files}.union(*map(modules_used_by, files))
    return [*code("plot.py", ["pipeline/figures.py"]), *map(portable, sorted(used))]


def caption_of(figure):
    return f"{FIGURES[figure].title}\n\n{FIGURES[figure].caption}"


def paper_values(name):
    """What the paper reports for its Fig. 3, if the claims are about this scenario."""
    if name not in claimed_scenarios(CLAIMS, SCENARIOS):
        return {}
    values = {
        claim["measure"]: claim["paper"]
        for claim in CLAIMS["claims"]
        if claim["scenario"] == name and claim["measure"] in ("decay_rate", "saturation_cost")
    }
    return values | ({"budget": CLAIMS["paper"]["budget"]} if "decay_rate" in values else {})


def figure_settings(wildcards):
    return {
        "name": wildcards.figure,
        "air_traffic": uses_air_traffic(wildcards.scenario),
        "calibrated": "saturation_cost" in scenario_of(wildcards)["model"],
        "model": scenario_of(wildcards)["model"].get("model", "contact"),
        "look": LOOK,
    } | ({"paper": paper_values(wildcards.scenario)} if wildcards.figure == "centrality" else {})


for figure in SCENARIO_FIGURES:

    rule:
        name:
            f"plot_{figure}"
        input:
            data=lambda wildcards: figure_inputs(wildcards.scenario, wildcards.figure),
            code=figure_code(figure),
        output:
            [f"figures/{{scenario}}/{{figure}}.{kind}" for kind in VECTOR_FORMATS],
            report(
                "figures/{scenario}/{figure}.png",
                caption="../report/figure.rst",
                category="{scenario}",
                subcategory="Figures",
                labels={"figure": figure},
            ),
        log:
            "logs/plot_{figure}/{scenario}.log",
        wildcard_constraints:
            figure=figure,
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=memory,
            runtime=minutes,
        params:
            settings=figure_settings,
            caption=caption_of(figure),
        message:
            "{wildcards.scenario}: drawing {wildcards.figure}"
        script:
            "../scripts/plot.py"

    rule:
        name:
            f"export_{figure}"
        input:
            data=lambda wildcards: figure_inputs(wildcards.scenario, wildcards.figure),
            code=figure_code(figure),
        output:
            "figures/{scenario}/{figure}.{kind}",
        log:
            "logs/export_{figure}/{scenario}.{kind}.log",
        wildcard_constraints:
            figure=figure,
            kind=among(OTHER_FORMATS),
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=memory,
            runtime=minutes,
        params:
            settings=figure_settings,
        message:
            "{wildcards.scenario}: drawing {wildcards.figure} as {wildcards.kind}"
        script:
            "../scripts/plot.py"
