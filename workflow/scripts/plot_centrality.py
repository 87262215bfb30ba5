"""Draw the paper's Fig. 3: investment against centrality, and λ₁ against the budget."""

from typing import Any

from netcordon.io.files import read_csv, read_json
from netcordon.network.centrality import centrality_table
from netcordon.pipeline.jobs import run_job
from netcordon.pipeline.networks import load_network
from netcordon.pipeline.wording import wording_for
from netcordon.report.plots.centrality import plot_centrality
from netcordon.report.plots.style import save_figure


def main(job: Any) -> None:
    summary, edges, sweep, *_ = job.input.data
    centrality = centrality_table(load_network(f"results/{job.wildcards.scenario}"))
    budget = read_json(summary)["budget"]
    figure = plot_centrality(
        read_csv(edges),
        centrality,
        read_csv(sweep),
        budget=budget,
        wording=wording_for(**job.params.settings),
    )
    save_figure(figure, *job.output)


run_job(main, globals()["snakemake"])
