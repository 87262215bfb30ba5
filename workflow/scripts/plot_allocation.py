"""Draw the paper's Fig. 2: the traffic and the investment as matrices."""

from typing import Any

from netcordon.io.files import read_csv
from netcordon.pipeline.jobs import run_job
from netcordon.pipeline.wording import wording_for
from netcordon.report.plots.allocation import plot_allocation
from netcordon.report.plots.style import save_figure


def main(job: Any) -> None:
    edges = read_csv(job.input.data[0])
    figure = plot_allocation(edges, wording=wording_for(**job.params.settings))
    save_figure(figure, *job.output)


run_job(main, globals()["snakemake"])
