"""Put the results into the README and the docs, or check that they are there."""

from pathlib import Path
from typing import Any

from netcordon.pipeline.jobs import run_job
from netcordon.study.readme import Illustration, check_docs, result_blocks, update_docs
from netcordon.study.results import scenario_results


def main(job: Any) -> None:
    settings = job.params.settings
    pictures = {
        figure: Illustration(Path(figure), settings["in_paper"].get(Path(figure).stem))
        for figure in job.input.figures
    }
    blocks = result_blocks(
        scenario_results(Path("results"), settings["scenarios"]),
        *([pictures[figure] for figure in settings[page]] for page in ("readme", "findings")),
    )
    (update_docs if settings["write"] else check_docs)(blocks, pictures.values())


run_job(main, globals()["snakemake"])
