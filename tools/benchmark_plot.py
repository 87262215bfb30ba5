"""Draw the benchmark's solve time against size."""

from pathlib import Path
from typing import Any

from benchmark.inputs import SHARES
from benchmark.plot import plot_benchmark
from benchmark.report import read_figures
from netcordon.pipeline.jobs import run_job
from netcordon.report.plots.style import figure_format, save_figure


def main(job: Any) -> None:
    tables = {Path(path).stem: read_figures(path) for path in job.input.tables}
    with figure_format(**job.params.look):
        save_figure(plot_benchmark(tables, SHARES), *job.output)


run_job(main, globals()["snakemake"])
