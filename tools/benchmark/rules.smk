# `snakemake benchmark`. Each measure takes every core, so that nothing runs beside it.

BENCHMARK = config["benchmark"]
AIR_MEASURES = "air survey levers conic simulator".split()
MEASURES = (
    "air memory cordon writing survey course netshield levers conic scaling commuting roads "
    "largest spain counties sweep dependability simulator reading command"
).split()
BENCHMARK_CODE = [
    portable(file)
    for folder in (PACKAGE, ROOT / "tools/benchmark")
    for file in sorted(folder.rglob("*.py"))
]


rule benchmark_baseline:
    output:
        directory("results/benchmark/baseline"),
    log:
        "logs/benchmark/baseline.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        version=BENCHMARK.get("baseline"),
    message:
        "Copying the versions to compare with"
    script:
        "../benchmark_baseline.py"


rule benchmark_measure:
    input:
        air_traffic=lambda wildcards: (
            rules.ingest.output if wildcards.measure in AIR_MEASURES else []
        ),
        baseline=rules.benchmark_baseline.output[0],
        code=BENCHMARK_CODE,
    output:
        "results/benchmark/{measure}.csv",
    log:
        "logs/benchmark/{measure}.log",
    wildcard_constraints:
        measure=among(MEASURES),
    localrule: True
    conda:
        ENVIRONMENT
    threads: workflow.cores
    resources:
        mem_mb=8000,
        runtime=60,
    params:
        settings=BENCHMARK,
        counties=config["us_counties"].get("folder"),
    message:
        "Measuring: {output}"
    script:
        "../benchmark_measure.py"


use rule benchmark_measure as benchmark_default_run with:
    input:
        air_traffic=rules.ingest.output,
        baseline=rules.benchmark_baseline.output[0],
        code=BENCHMARK_CODE,
    output:
        "results/benchmark/default_run.csv",
    log:
        "logs/benchmark/default_run.log",


rule plot_benchmark:
    input:
        tables=["results/benchmark/conic.csv", "results/benchmark/scaling.csv"],
        code=BENCHMARK_CODE,
    output:
        "figures/benchmark/time.{kind}",
    log:
        "logs/benchmark/time.{kind}.log",
    wildcard_constraints:
        kind=among(FIGURE_FORMATS),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        look=LOOK,
    message:
        "Drawing solve time against size"
    script:
        "../benchmark_plot.py"


rule benchmark:
    input:
        tables=expand("results/benchmark/{name}.csv", name=[*MEASURES, "default_run"]),
        figure=figure_files("figures/benchmark/time"),
        code=BENCHMARK_CODE,
    output:
        targets="results/benchmark/targets.csv",
        manual="results/benchmark/figures.md",
        hardware="results/benchmark/hardware.json",
    log:
        "logs/benchmark/report.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings=BENCHMARK,
    message:
        "Setting the figures against their targets"
    script:
        "../benchmark_report.py"


rule benchmark_docs:
    input:
        manual=rules.benchmark.output.manual,
        picture="figures/benchmark/time.png",
    log:
        "logs/benchmark/docs.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    message:
        "Putting the benchmark's figures into docs/performance.md"
    script:
        "../benchmark_docs.py"
