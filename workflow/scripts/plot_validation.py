"""Draw the simulations beside their bounds."""

from pathlib import Path
from typing import Any

from netcordon.io.files import read_csv, read_json
from netcordon.pipeline.jobs import run_job
from netcordon.pipeline.wording import wording_for
from netcordon.report.plots.style import save_figure
from netcordon.report.plots.validation import plot_validation


def main(job: Any) -> None:
    headline, *tables = job.input.data
    titles = ["No control", f"Budget {read_json(headline)['budget']:,g}", "Saturation"]
    cases = {
        title: (
            read_csv(case / "trajectory.csv"),
            read_csv(case / "extinctions.csv"),
            read_json(case / "summary.json"),
        )
        for title, case in zip(titles, dict.fromkeys(Path(t).parent for t in tables), strict=True)
    }
    figure = plot_validation(cases, wording=wording_for(**job.params.settings))
    save_figure(figure, *job.output)


run_job(main, globals()["snakemake"])
