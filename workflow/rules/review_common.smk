# The paper's claims, and the names of the files that the review is made from.

import json

from netcordon.study.claims import claimed_scenarios, read_claims


def checked_claims():
    try:
        return read_claims(project_file("config/claims.yaml"))
    except NetcordonError as error:
        sys.exit(f"Error: {error}")


CLAIMS = checked_claims()
RUN_SETTINGS = {name: SCENARIOS[name] for name in RUN}
CLAIMED = {name: SCENARIOS[name] for name in claimed_scenarios(CLAIMS, RUN_SETTINGS)}
COUNTY_PLANS = "results/us-counties/plans.csv"
DOCS_FIGURES = {
    "readme": ["figures/paper-calibrated/centrality.png"],
    "findings": [
        "figures/paper-calibrated/cost_function.png",
        "figures/paper-calibrated/allocation.png",
        "figures/paper-calibrated/validation.png",
        "figures/paper-calibrated/measured_decay.png",
        "figures/paper-calibrated/heuristics.png",
        "figures/paper-calibrated/few_actions.png",
        "figures/sensitivity.png",
        "figures/three-resources/resources.png",
        "figures/world/world_map.png",
        "figures/world/levelling.png",
    ],
}
DOCS_SETTINGS = {"scenarios": RUN_SETTINGS, "claims": CLAIMS, "figures": DOCS_FIGURES}


def review_targets():
    return ["review.html"]


def heuristics_files(name):
    return [f"results/{name}/heuristics.csv", f"results/{name}/heuristics_containment.csv"]


def results_of(names):
    """What the review reads of these scenarios."""
    files = []
    for name in names:
        scenario = SCENARIOS[name]
        tables = ["network/summary.json", "network/edges.csv", "problem/summary.json"]
        tables += ["sweep.csv", "resources.csv", "least_budgets.csv"]
        tables += [f"validation/{case}/summary.json" for case in CASES]
        tables += ["simulated_sweep.csv"] * ("measured_decay" in scenario["figures"])
        tables += ["few_actions.csv"] * ("few_actions" in scenario["figures"])
        tables += ["simpler_plans.csv"] * bool(scenario.get("also_decide_by"))
        files += [f"results/{name}/{table}" for table in tables]
        files += plan_tables(f"results/{name}/budgets/{label(scenario['headline_budget'])}")
        files += heuristics_files(name) * scenario["heuristics"]
    return files


def page_figures():
    """For each figure of the page, by its path without a suffix, the results that it shows."""
    figures = {}
    for name in RUN:
        figures |= {f"figures/{name}/{stem}": data for stem, data in figure_data(name).items()}
    return figures | ({"figures/sensitivity": ["results/sensitivity.csv"]} if CLAIMED else {})


def page_proofs():
    """For each scenario, the plans that store a proof, by their folders below its own."""
    return {
        name: [plan.removeprefix(f"results/{name}/") for plan in proved_plans(name, "all")]
        for name in RUN
    }


def config_flags():
    """What this run's command line said of the config, for the page's commands to repeat."""
    files = [os.path.relpath(file) for file in workflow.overwrite_configfiles]
    values = [f"{k}={json.dumps(v)}" for k, v in workflow.config_settings.config.items()]
    return ["--configfile"] * bool(files) + files + ["--config"] * bool(values) + values


def checkout_only(wildcards):
    """An input of no files, which stops a rule whose script is not installed with the package."""
    if not (ROOT / "tools").is_dir():
        sys.exit(
            "Error: this rule maintains netcordon's own README and docs, so it works only in a "
            "checkout of netcordon's repository."
        )
    return []


def needing(names, files):
    """These files, for a rule that has no meaning unless the run has these scenarios."""

    def inputs(wildcards):
        if missing := [name for name in names if name not in RUN]:
            sys.exit(f"Error: this target needs the scenario '{missing[0]}' in the config's `run`.")
        return files

    return inputs
