"""Take one of the benchmark's measures."""

import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmark.bench import Bench
from benchmark.report import printed, read_figures, target_table
from benchmark.take import take
from netcordon.io.files import write_csv
from netcordon.pipeline.jobs import run_job


def main(job: Any) -> None:
    settings, table = job.params.settings, Path(job.output[0])
    with TemporaryDirectory() as scratch:
        bench = Bench(
            Path(scratch),
            data=Path(settings["data"]) if "data" in settings else None,
            counties=Path(job.params.counties) if job.params.counties else None,
            versions=Path(job.input.baseline),
            quick=settings["quick"],
            deadline=time.monotonic() + 60 * settings["minutes"],
        )
        write_csv(take(table.stem, bench), table)
    print(printed(target_table({table.stem: read_figures(table)})))


run_job(main, globals()["snakemake"])
