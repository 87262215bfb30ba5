# The config, and the names of the files that the rules pass to each other.

import os
import shlex
import sys
from pathlib import Path

from netcordon.errors import NetcordonError
from netcordon.io.checksum import checksum
from netcordon.pipeline import PACKAGE
from netcordon.pipeline.config import MADE_BY_RULES, load_config
from netcordon.pipeline.jobs import lock_directory
from netcordon.pipeline.scenario import label
from netcordon.pipeline.sources import modules_used_by

ROOT = Path(str(workflow.current_basedir)).parents[1]  # of the workflow, wherever it is installed
IS_MODULE = not workflow.modifier.is_main_snakefile()
# The config/ beside another workflow's Snakefile is that workflow's, not ours.
PROJECTS = [ROOT] if IS_MODULE else [Path(), Path(workflow.basedir), ROOT]
ENVIRONMENT = str(ROOT / "envs/environment.yaml")
CASES = ["no-control", "headline", "saturation"]

# Snakemake puts the interpreter's path into shell commands as it is, spaces included.
sys.executable = shlex.quote(sys.executable)


def project_file(path):
    """The working directory's file, else the one beside the Snakefile, else the shipped one."""
    return next(
        portable(folder / path) for folder in PROJECTS if folder == ROOT or (folder / path).exists()
    )


def own_file(path):
    """As `project_file`, for a file to write: never the installed workflow's."""
    found = project_file(path)
    return path if Path(found) == ROOT / path else found


def portable(path):
    """Relative if it moves with the project, so that moving the project reruns nothing."""
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def read_config():
    """In place of `configfile:`, which misreads some YAML and lets a key be given twice."""
    files, overrides = workflow.overwrite_configfiles, workflow.config_settings.config
    if IS_MODULE:
        files, overrides = [], config
        if workflow.modifier.path_modifier.replace_prefix("results/") != "results/":
            sys.exit(
                "Error: netcordon writes to results/ and figures/; its module takes no prefix."
            )
    try:
        return load_config([project_file("config/config.yaml"), *files], overrides)
    except NetcordonError as error:
        sys.exit(f"Error: {error}")


config = read_config()
SCENARIOS = config["scenarios"]
RUN = config["run"]
DOWNLOADS = config["downloads"]["files"]


wildcard_constraints:
    scenario="|".join(SCENARIOS),
    budget=r"[0-9][0-9.e+-]*%?",
    r0=r"[0-9][0-9.e+-]*",
    cases=r"[0-9][0-9.e+-]*",
    decide_by=r"[^/]+",
    decay_rate=r"-?[0-9][0-9.e+-]*",


onstart:
    try:
        lock_directory(Path(".snakemake/netcordon.lock"), [Path("results"), Path("figures")])
    except NetcordonError as error:
        sys.exit(f"Error: {error}")
    mention_mosek()


def mention_mosek():
    """Say once, rather than in every job, that MOSEK will be passed over."""
    jobs = [
        job
        for job in workflow.dag.needrun_jobs()
        if job.name in ("solve", "least_budget", "least_budget_for_r0")
    ]
    if any(scenario_of(job.wildcards).get("solvers", [])[:1] == ["mosek"] for job in jobs):
        from netcordon.solvers.conic import mosek_obstacle

        if obstacle := mosek_obstacle():
            logger.info(f"MOSEK is not used ({obstacle}); the next solver in the order answers.")


def scenario_of(wildcards):
    return SCENARIOS[wildcards.scenario]


def settings_of(*keys):
    """Params as one dict, as Snakemake would not notice two separate params trading values."""
    return lambda wildcards: {k: v for k, v in scenario_of(wildcards).items() if k in keys}


def uses_air_traffic(name):
    return "file" not in SCENARIOS[name]["network"]


def among(names):
    """A wildcard constraint for these names, which matches nothing if there are none."""
    return "|".join(names) or "(?!)"


def package_file(path):
    """A file of the library, wherever it is installed."""
    return portable(PACKAGE / path)


def code(script, unused=()):
    """A script and the modules that it uses. As inputs, they make an edit rerun its jobs."""
    script = ROOT / "workflow/scripts" / script
    return [portable(file) for file in (script, *modules_used_by(script, unused))]


def checksums(files):
    """As params, these catch a file that was replaced by an older one, which its date does not."""
    given = [file for file in files if file not in (*MADE_BY_RULES, *DOWNLOADS)]
    return {file: checksum(file) for file in given if Path(file).is_file()}


def network_file(wildcards):
    return scenario_of(wildcards)["network"]["file"]


def given_plan(wildcards):
    return scenario_of(wildcards)["evaluate"][wildcards.plan]


def model_tables(wildcards):
    model = scenario_of(wildcards)["model"]
    return [model[key] for key in ("nodes", "edges", "initial_table") if key in model]


def megabytes(files):
    """`input.size_mb` would do, but it fills the output of `--report` with warnings."""
    return round(sum(map(os.path.getsize, files)) / 1e6)


def memory(wildcards, input, attempt):
    """In MB: the libraries, and what grows with the tables that the job reads."""
    return attempt * (1000 + 30 * megabytes(input))


def minutes(wildcards, input, attempt):
    return attempt * (15 + megabytes(input))


def tables_in(directory):
    return [f"{directory}/{table}" for table in ("summary.json", "edges.csv", "nodes.csv")]


def plan_tables(directory):
    return [*tables_in(directory), f"{directory}/actions.csv"]


def network_files(name):
    return tables_in(f"results/{name}/network")


def problem_files(name):
    return network_files(name) + tables_in(f"results/{name}/problem")


def solution_files(name, budget):
    return tables_in(f"results/{name}/budgets/{label(budget)}")


def headline_files(name):
    return solution_files(name, SCENARIOS[name]["headline_budget"])


def proved_plans(name, which):
    """The folders of a scenario's plans that store a proof: the headline's, or all."""
    scenario = SCENARIOS[name]
    model = scenario["model"]
    if model.get("model") == "people" or model.get("objective") == "cases":
        return []
    if model.get("levels") or model.get("max_actions"):
        return []
    plans = [f"budgets/{label(scenario['headline_budget'])}"]
    if which == "all":
        for key in ("budgets", "decay_rates", "target_r0"):
            plans += [f"{key.replace('_', '-')}/{label(number)}" for number in scenario[key]]
        plans += [f"decide-by/{by}" for by in scenario["also_decide_by"]]
    return [f"results/{name}/{plan}" for plan in dict.fromkeys(plans)]


def plans_to_check(which=None):
    return lambda wildcards: [
        file
        for plan in proved_plans(wildcards.scenario, which or scenario_of(wildcards)["check"])
        for file in tables_in(plan)
    ]


def summaries_of(*keys):
    """The summary of each solve that a scenario lists under these keys."""
    return lambda wildcards: [
        f"results/{wildcards.scenario}/{key.replace('_', '-')}/{label(number)}/summary.json"
        for key in keys
        for number in scenario_of(wildcards)[key]
    ]


def validation_files(name):
    tables = ("trajectory.csv", "extinctions.csv", "summary.json")
    return [f"results/{name}/validation/{case}/{table}" for case in CASES for table in tables]


def scenario_targets(name):
    tables = ["sweep.csv", "resources.csv", "least_budgets.csv"]
    tables += ["simpler_plans.csv"] * bool(SCENARIOS[name]["also_decide_by"])
    tables += [f"evaluated/{plan}/summary.json" for plan in SCENARIOS[name]["evaluate"]]
    tables += ["assumptions.csv"] * ("plans" in figure_data(name))
    tables += ["checks.csv"] * bool(proved_plans(name, "headline"))
    return [
        *(["results/air-traffic/summary.json"] if uses_air_traffic(name) else []),
        *(f"results/{name}/{step}/summary.json" for step in ("network", "problem")),
        *(f"results/{name}/{table}" for table in tables),
        *validation_files(name),
        *(file for stem in figure_data(name) for file in figure_files(f"figures/{name}/{stem}")),
        *([f"{name}.html"] if "plans" in figure_data(name) else []),
    ]


def compared_results():
    """Every table of the run: the targets, and what the review page is made from."""
    files = {*all_targets(), *map(str, rules.review.input)}
    return sorted(file for file in files if file.startswith("results/"))


def all_targets():
    return [*(path for name in RUN for path in scenario_targets(name)), *review_targets()]
