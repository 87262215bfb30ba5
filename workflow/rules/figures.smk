# One rule, `plot_NAME`, for each figure of the registry in netcordon.pipeline.figures.

from netcordon.pipeline.figures import FIGURES, SCENARIO_FIGURES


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


for figure in SCENARIO_FIGURES:

    rule:
        name:
            f"plot_{figure}"
        input:
            data=lambda wildcards: figure_inputs(wildcards.scenario, wildcards.figure),
            code=figure_code(figure),
        output:
            "figures/{scenario}/{figure}.pdf",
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
            settings=lambda wildcards: {
                "name": wildcards.figure,
                "air_traffic": uses_air_traffic(wildcards.scenario),
            },
            caption=caption_of(figure),
        message:
            "{wildcards.scenario}: drawing {wildcards.figure}"
        script:
            "../scripts/plot.py"
