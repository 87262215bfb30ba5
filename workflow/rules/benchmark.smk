# `snakemake benchmark`. Each measure takes every core, so that nothing runs beside it.

BENCHMARK = config["benchmark"]
AIR_MEASURES = "air levers conic simulator default_run".split()
MEASURES = (
    "air levers conic scaling commuting roads largest spain counties sweep dependability "
    "simulator reading command"
).split()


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
        "Copying the version to compare with, if there is one"
    script:
        "../scripts/benchmark_baseline.py"


rule benchmark_measure:
    input:
        unpack(lambda wildcards: measure_inputs(wildcards.measure)),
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
    message:
        "Measuring: {output}"
    script:
        "../scripts/benchmark_measure.py"


use rule benchmark_measure as benchmark_default_run with:
    input:
        unpack(lambda _: measure_inputs("default_run")),
    output:
        "results/benchmark/default_run.csv",
    log:
        "logs/benchmark/default_run.log",


rule plot_benchmark:
    input:
        tables=["results/benchmark/conic.csv", "results/benchmark/scaling.csv"],
        code=code("plot_benchmark.py"),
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
        "../scripts/plot_benchmark.py"


rule benchmark:
    input:
        tables=expand("results/benchmark/{name}.csv", name=[*MEASURES, "default_run"]),
        figure=figure_files("figures/benchmark/time"),
        code=code("benchmark.py"),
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
        "../scripts/benchmark.py"


rule benchmark_docs:
    input:
        checkout_only,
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
        "../../tools/benchmark_docs.py"
