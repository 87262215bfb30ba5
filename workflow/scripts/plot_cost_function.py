"""Draw the paper's Fig. 1: traffic against investment on one edge."""

from typing import Any

from netcordon.io.files import read_json
from netcordon.pipeline.jobs import run_job
from netcordon.pipeline.problems import unit_cost_curve
from netcordon.pipeline.wording import wording_for
from netcordon.report.plots.cost_function import plot_cost_function
from netcordon.report.plots.style import save_figure


def main(job: Any) -> None:
    curve = unit_cost_curve(read_json(job.input.data[0])["model"])
    figure = plot_cost_function(curve, wording=wording_for(**job.params.settings))
    save_figure(figure, *job.output)


run_job(main, globals()["snakemake"])
