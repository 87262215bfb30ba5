# Reproduce the paper: data → network → solves → Monte Carlo → figures → review.

from snakemake.utils import min_version

min_version("9.17")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/retrieve.smk"
include: "workflow/rules/network.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/check.smk"
include: "workflow/rules/validate.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/counties.smk"
include: "workflow/rules/review.smk"
include: "workflow/rules/verify.smk"
include: "workflow/rules/benchmark.smk"


rule all:
    default_target: True
    input:
        all_targets(),
    message:
        "Everything is in results/ and figures/."
