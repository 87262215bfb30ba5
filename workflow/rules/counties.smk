# The scenario us-counties: its data, and the comparison and the page of any cordon like it.

COUNTY_DATA = "results/us-counties/data"


if "us-counties" in SCENARIOS:

    rule us_counties:
        input:
            scenario_targets("us-counties"),
        message:
            "Open us-counties.html."


rule retrieve_counties:
    input:
        code=code("retrieve_counties.py"),
    output:
        commutes=f"{COUNTY_DATA}/commutes.parquet",
        census=f"{COUNTY_DATA}/census.parquet",
        tracts=f"{COUNTY_DATA}/tracts.parquet",
    log:
        "logs/retrieve_counties.log",
    localrule: True  # a cluster's nodes often have no way out
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=60,
    params:
        # Either source gives the same bytes, so a change of folder is no reason to run again.
        folder=lambda wildcards, threads: config["us_counties"].get("folder", COPIES),
    message:
        "Fetching the US county data"
    script:
        "../scripts/retrieve_counties.py"


rule county_tables:
    input:
        **rules.retrieve_counties.output,
        code=code("county_tables.py"),
    output:
        flows=f"{COUNTY_DATA}/flows.csv",
        counties=f"{COUNTY_DATA}/counties.csv",
    log:
        "logs/county_tables.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    message:
        "Making the tables of commuters and of counties"
    script:
        "../scripts/county_tables.py"


rule compare_plans:
    input:
        problem=problem_files("{scenario}"),
        code=code("compare_plans.py"),
    output:
        plans="results/{scenario}/plans.csv",
        misjudged="results/{scenario}/misjudged.csv",
        assumptions="results/{scenario}/assumptions.csv",
    log:
        "logs/compare_plans/{scenario}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings=settings_of("budgets", "headline_budget", "cap"),
    message:
        "{wildcards.scenario}: comparing plans of equal cost"
    script:
        "../scripts/compare_plans.py"


rule cordon_page:
    input:
        rules.compare_plans.output,
        validation_files("{scenario}"),
        headline=lambda wildcards: plan_tables(Path(headline_files(wildcards.scenario)[0]).parent),
        problem="results/{scenario}/problem/summary.json",
        pictures=lambda wildcards: [
            f"figures/{wildcards.scenario}/{figure}.png"
            for figure in figure_data(wildcards.scenario)
        ],
        templates=[package_file(f"report/templates/page.{kind}") for kind in ("html", "css")],
        code=code("cordon_page.py"),
    output:
        "{scenario}.html",
    log:
        "logs/cordon_page/{scenario}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings=settings_of("description"),
    message:
        "{wildcards.scenario}: writing {output}"
    script:
        "../scripts/cordon_page.py"
