# `snakemake verify`: do this run's numbers agree with the ones kept in config/?


rule verify:
    input:
        results=compared_results(),
        tolerances=project_file("config/tolerances.yaml"),
    log:
        "logs/verify.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        scenarios=RUN,
        expected=project_file("config/expected.csv"),
    message:
        "Comparing the results with the expected values"
    script:
        "../scripts/verify.py"


# The file is no output: Snakemake would delete it first, with the values of other scenarios.
use rule verify as record_expected with:
    log:
        "logs/record_expected.log",
    params:
        scenarios=RUN,
        expected=own_file("config/expected.csv"),
    message:
        "Storing the results as the expected values"
