# `snakemake benchmark`. Its code and its rules are in tools/, which is not installed.

if (ROOT / "tools/benchmark").is_dir():

    include: "../../tools/benchmark/rules.smk"

else:
    for rule_name, files in {
        "benchmark": [],
        "benchmark_baseline": [],
        "benchmark_default_run": [],
        "benchmark_docs": [],
        "benchmark_measure": ["results/benchmark/{measure}.csv"],
        "plot_benchmark": ["figures/benchmark/time.{kind}"],
    }.items():

        rule:
            name:
                rule_name
            input:
                lambda wildcards: sys.exit(
                    "Error: the benchmark works only in a checkout of netcordon's repository."
                ),
            output:
                files,
            resources:
                mem_mb=1,
                runtime=1,
