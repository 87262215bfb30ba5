"""Draw how the headline moves with the data."""

from typing import Any

from netcordon.io.files import read_csv
from netcordon.pipeline.jobs import run_job
from netcordon.report.plots.sensitivity import plot_sensitivity
from netcordon.report.plots.style import save_figure


def main(job: Any) -> None:
    table = read_csv(job.input.table, text=("scenario",))
    save_figure(plot_sensitivity(table, **job.params.settings), *job.output)


run_job(main, globals()["snakemake"])
