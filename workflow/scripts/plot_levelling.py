"""Draw where the decay rate levels off, with one resource and with all."""

from typing import Any

from netcordon.io.files import read_csv
from netcordon.pipeline.jobs import run_job
from netcordon.pipeline.wording import wording_for
from netcordon.report.plots.style import save_figure
from netcordon.report.plots.sweep import plot_levelling


def main(job: Any) -> None:
    sweeps = dict(list(read_csv(job.input.data[0]).groupby("resources", sort=False)))
    figure = plot_levelling(sweeps, wording=wording_for(**job.params.settings))
    save_figure(figure, *job.output)


run_job(main, globals()["snakemake"])
