# The heuristics, the sensitivity, the verdicts on the paper's claims, and the review page.


include: "review_common.smk"


rule heuristics:
    input:
        problem=problem_files("{scenario}"),
        sweep="results/{scenario}/sweep.csv",
        code=code("heuristics.py"),
    output:
        heuristics_files("{scenario}"),
    log:
        "logs/heuristics/{scenario}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        seed=lambda wildcards: scenario_of(wildcards)["simulation"]["seed"],
    message:
        "{wildcards.scenario}: measuring the heuristics"
    script:
        "../scripts/heuristics.py"


rule few_actions:
    input:
        problem=problem_files("{scenario}"),
        sweep="results/{scenario}/sweep.csv",
        headline=lambda wildcards: headline_files(wildcards.scenario)[0],
        code=code("few_actions.py"),
    output:
        "results/{scenario}/few_actions.csv",
    log:
        "logs/few_actions/{scenario}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    message:
        "{wildcards.scenario}: searching for plans of full cuts and of few nodes"
    script:
        "../scripts/few_actions.py"


rule simulate_sweep:
    input:
        budgets=summaries_of("budgets"),
        decay_rates=summaries_of("decay_rates"),
        code=code("simulate_sweep.py"),
    output:
        "results/{scenario}/simulated_sweep.csv",
    log:
        "logs/simulate_sweep/{scenario}.log",
    conda:
        ENVIRONMENT
    threads: 2
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings=lambda wildcards: scenario_of(wildcards)["simulation"],
    message:
        "{wildcards.scenario}: simulating every budget"
    script:
        "../scripts/simulate_sweep.py"


rule sensitivity:
    input:
        routes="results/air-traffic/routes.csv",
        problems=[f"results/{name}/problem/summary.json" for name in CLAIMED],
        code=code("sensitivity.py"),
    output:
        "results/sensitivity.csv",
    log:
        "logs/sensitivity.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings={
            "variations": CLAIMS["sensitivity"],
            "scenarios": {
                name: {key: scenario[key] for key in ("network", "model", "headline_budget")}
                for name, scenario in CLAIMED.items()
            },
        },
    message:
        "Varying the stand-in data"
    script:
        "../scripts/sensitivity.py"


rule plot_sensitivity:
    input:
        data=["results/sensitivity.csv"],
        code=figure_code("sensitivity"),
    output:
        [f"figures/sensitivity.{kind}" for kind in VECTOR_FORMATS],
        report(
            "figures/sensitivity.png",
            caption="../report/figure.rst",
            category="Review",
            labels={"result": "sensitivity"},
        ),
    log:
        "logs/plot_sensitivity.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings={
            "name": "sensitivity",
            "air_traffic": True,
            "look": LOOK,
            "paper_decay_rate": next(
                (claim["paper"] for claim in CLAIMS["claims"] if claim["measure"] == "decay_rate"),
                None,
            ),
        },
        caption=caption_of("sensitivity"),
    message:
        "Drawing the sensitivity"
    script:
        "../scripts/plot.py"


use rule plot_sensitivity as export_sensitivity with:
    output:
        "figures/sensitivity.{kind}",
    log:
        "logs/export_sensitivity.{kind}.log",
    wildcard_constraints:
        kind=among(OTHER_FORMATS),


rule printed_theorem:
    input:
        code=code("printed_theorem.py"),
    output:
        "results/printed_theorem.json",
    log:
        "logs/printed_theorem.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings=CLAIMS["counterexample"],
    message:
        "Solving the theorem as printed"
    script:
        "../scripts/printed_theorem.py"


rule claims:
    input:
        results_of(CLAIMED),
        [
            solution_files(name, CLAIMS["paper"]["budget"])
            for name, scenario in CLAIMED.items()
            if CLAIMS["paper"]["budget"] in scenario["budgets"]
        ],
        ["results/air-traffic/routes.csv", "results/sensitivity.csv"] if CLAIMED else [],
        "results/printed_theorem.json" if CLAIMED else [],
        code=code("claims.py"),
    output:
        report(
            "results/claims.csv",
            caption="../report/claims.rst",
            category="Review",
            labels={"result": "claims"},
        ),
    log:
        "logs/claims.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings={"claims": CLAIMS, "scenarios": CLAIMED},
    message:
        "Judging the paper's claims"
    script:
        "../scripts/claims.py"


rule review:
    input:
        results_of(RUN),
        [[figure_files(figure), data] for figure, data in page_figures().items()],
        [f"results/{name}/checks.csv" for name, plans in page_proofs().items() if plans],
        "results/claims.csv" if CLAIMED else [],
        COUNTY_PLANS if "us-counties" in RUN else [],
        "results/air-traffic/summary.json" if any(map(uses_air_traffic, RUN)) else [],
        templates=[package_file(f"report/templates/page.{kind}") for kind in ("html", "css")],
        code=[*code("review.py", ["pipeline/figures.py"]), package_file("pipeline/figures.py")],
    output:
        "review.html",
    log:
        "logs/review.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings={
            "claims": CLAIMS if CLAIMED else None,
            "scenarios": RUN_SETTINGS,
            "figures": page_figures(),
            "proved": page_proofs(),
            "formats": VECTOR_FORMATS,
            "flags": config_flags(),
            # Outside the run it is quoted if it is there, but nothing sets out to make it.
            "counties": [COUNTY_PLANS] if "us-counties" in RUN else checksums([COUNTY_PLANS]),
        },
    message:
        "Writing the review page, review.html"
    script:
        "../scripts/review.py"


# README.md is no output: Snakemake would delete it before the job.
rule readme:
    input:
        checkout_only,
        needing(["paper", "paper-calibrated", "three-resources", "world"], results_of(RUN)),
        "results/claims.csv",
        figures=sum(DOCS_FIGURES.values(), []),
    log:
        "logs/readme.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings=DOCS_SETTINGS | {"write": True},
    message:
        "Putting the results into README.md, docs/findings.md and docs/images"
    script:
        "../../tools/readme.py"


use rule readme as check_readme with:
    log:
        "logs/check_readme.log",
    params:
        settings=DOCS_SETTINGS | {"write": False},
    message:
        "Comparing README.md and docs/findings.md with the results"
