"""Draw the heuristics against the optimum."""

from typing import Any

from netcordon.io.files import read_csv
from netcordon.pipeline.jobs import run_job
from netcordon.report.plots.heuristics import plot_heuristics
from netcordon.report.plots.style import save_figure


def main(job: Any) -> None:
    save_figure(plot_heuristics(*map(read_csv, job.input.tables)), *job.output)


run_job(main, globals()["snakemake"])
