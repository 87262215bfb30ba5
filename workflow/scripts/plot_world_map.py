"""Draw where in the world the budget goes."""

from typing import Any

from netcordon.io.files import read_csv
from netcordon.pipeline.jobs import run_job
from netcordon.pipeline.wording import wording_for
from netcordon.report.plots.style import save_figure
from netcordon.report.plots.world import plot_world_map


def main(job: Any) -> None:
    edges, nodes, places = map(read_csv, job.input.data)
    figure = plot_world_map(edges, nodes, places, wording=wording_for(**job.params.settings))
    save_figure(figure, *job.output)


run_job(main, globals()["snakemake"])
