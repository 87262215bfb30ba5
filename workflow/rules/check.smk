# The stored proofs, read by the checker that shares no code with the solvers.


rule check:
    input:
        plans=plans_to_check(),
        code=code("check.py"),
    output:
        "results/{scenario}/checks.csv",
    log:
        "logs/check/{scenario}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    message:
        "{wildcards.scenario}: checking the stored proofs"
    script:
        "../scripts/check.py"


use rule check as check_every_plan with:
    input:
        plans=plans_to_check("all"),
        code=code("check.py"),
    output:
        "results/{scenario}/all_checks.csv",
    log:
        "logs/check_every_plan/{scenario}.log",


rule check_all:
    input:
        [f"results/{name}/all_checks.csv" for name in RUN if proved_plans(name, "all")],
    message:
        "Every stored proof holds."
