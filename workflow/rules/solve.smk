# The problem, one job for each budget, target and other plan, and the tables that gather them.


rule problem:
    input:
        network=network_files("{scenario}"),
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
        settings=settings_of("solvers", "time_limit", "gap", "cross_check", "cap", "alone"),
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
        settings=settings_of("solvers", "time_limit", "gap", "cross_check", "cap"),
    message:
        "{wildcards.scenario}: finding the least budget for decay rate {wildcards.decay_rate}"
    script:
        "../scripts/least_budget.py"


use rule least_budget as least_budget_for_r0 with:
    output:
        plan_tables("results/{scenario}/target-r0/{r0}"),
    log:
        "logs/least_budget_for_r0/{scenario}/{r0}.log",
    message:
        "{wildcards.scenario}: finding the least budget for R₀ = {wildcards.r0}"


use rule least_budget as least_budget_for_cases with:
    output:
        plan_tables("results/{scenario}/target-cases/{cases}"),
    log:
        "logs/least_budget_for_cases/{scenario}/{cases}.log",
    message:
        "{wildcards.scenario}: finding the least budget for {wildcards.cases} cases"


rule sweep:
    input:
        budgets=summaries_of("budgets"),
        targets=summaries_of("decay_rates", "target_r0", "target_cases"),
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


rule simpler_plan:
    input:
        problem=problem_files("{scenario}"),
        headline=lambda wildcards: headline_files(wildcards.scenario)[0],
        tables=model_tables,
        code=code("simpler_plan.py"),
    output:
        plan_tables("results/{scenario}/decide-by/{decide_by}"),
    log:
        "logs/simpler_plan/{scenario}/{decide_by}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings=settings_of(
            "model", "decay_rates", "solvers", "time_limit", "gap", "cross_check", "cap"
        ),
    message:
        "{wildcards.scenario}: deciding by {wildcards.decide_by}"
    script:
        "../scripts/simpler_plan.py"


rule simpler_plans:
    input:
        headline=lambda wildcards: headline_files(wildcards.scenario)[0],
        least_budgets=rules.sweep.output.least_budgets,
        simpler=lambda wildcards: [
            f"results/{wildcards.scenario}/decide-by/{by}/summary.json"
            for by in scenario_of(wildcards)["also_decide_by"]
        ],
        code=code("simpler_plans.py"),
    output:
        "results/{scenario}/simpler_plans.csv",
    log:
        "logs/simpler_plans/{scenario}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    message:
        "{wildcards.scenario}: comparing the simpler plans"
    script:
        "../scripts/simpler_plans.py"


rule evaluate:
    input:
        problem=problem_files("{scenario}"),
        plan=given_plan,
        tables=model_tables,
        code=code("evaluate.py"),
    output:
        plan_tables("results/{scenario}/evaluated/{plan}"),
    log:
        "logs/evaluate/{scenario}/{plan}.log",
    wildcard_constraints:
        plan=r"[^/]+",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings=settings_of(
            "model", "plan_where", "plan_sheet", "solvers", "time_limit", "gap", "cap"
        ),
        contents=lambda wildcards: checksums([given_plan(wildcards)]),
    message:
        "{wildcards.scenario}: evaluating the plan {wildcards.plan}"
    script:
        "../scripts/evaluate.py"


rule course:
    input:
        problem=problem_files("{scenario}"),
        headline=lambda wildcards: headline_files(wildcards.scenario),
        code=code("course.py"),
    output:
        "results/{scenario}/course.csv",
    log:
        "logs/course/{scenario}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    message:
        "{wildcards.scenario}: following the mean field"
    script:
        "../scripts/course.py"
