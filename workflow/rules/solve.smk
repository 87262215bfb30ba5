# The problem, one job for each budget and each decay rate, and the tables that gather them.


rule problem:
    input:
        network=network_files("{scenario}"),
        summary="results/{scenario}/network/summary.json",
        tables=model_tables,
        code=code("problem.py"),
    output:
        tables_in("results/{scenario}/problem"),
    log:
        "logs/problem/{scenario}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings=lambda wildcards: scenario_of(wildcards)["model"],
        contents=lambda wildcards: checksums(model_tables(wildcards)),
    message:
        "{wildcards.scenario}: stating the problem"
    script:
        "../scripts/problem.py"


rule solve:
    input:
        problem=problem_files("{scenario}"),
        code=code("solve.py"),
    output:
        plan_tables("results/{scenario}/budgets/{budget}"),
    log:
        "logs/solve/{scenario}/{budget}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings=settings_of("solvers", "time_limit", "cross_check", "alone"),
    message:
        "{wildcards.scenario}: solving at budget {wildcards.budget}"
    script:
        "../scripts/solve.py"


rule least_budget:
    input:
        problem=problem_files("{scenario}"),
        code=code("least_budget.py"),
    output:
        plan_tables("results/{scenario}/decay-rates/{decay_rate}"),
    log:
        "logs/least_budget/{scenario}/{decay_rate}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings=settings_of("solvers", "time_limit", "cross_check"),
    message:
        "{wildcards.scenario}: finding the least budget for decay rate {wildcards.decay_rate}"
    script:
        "../scripts/least_budget.py"


rule sweep:
    input:
        budgets=summaries_of("budgets"),
        targets=summaries_of("decay_rates"),
        code=code("sweep.py"),
    output:
        sweep=report(
            "results/{scenario}/sweep.csv",
            caption="../report/sweep.rst",
            category="{scenario}",
            subcategory="Tables",
            labels={"table": "sweep"},
        ),
        resources="results/{scenario}/resources.csv",
        least_budgets="results/{scenario}/least_budgets.csv",
    log:
        "logs/sweep/{scenario}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    message:
        "{wildcards.scenario}: gathering the solves"
    script:
        "../scripts/sweep.py"
