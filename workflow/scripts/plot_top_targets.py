"""Draw the edges and nodes that get the most investment."""

from typing import Any

from netcordon.io.files import read_csv
from netcordon.pipeline.jobs import run_job
from netcordon.pipeline.wording import wording_for
from netcordon.report.plots.style import save_figure
from netcordon.report.plots.top_targets import plot_top_targets


def main(job: Any) -> None:
    edges, nodes = map(read_csv, job.input.data)
    figure = plot_top_targets(edges, nodes, wording=wording_for(**job.params.settings))
    save_figure(figure, *job.output)


run_job(main, globals()["snakemake"])
