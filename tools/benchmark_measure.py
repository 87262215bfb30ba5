"""Take one of the benchmark's measures."""

import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmark.bench import Bench
from benchmark.measures import take
from netcordon.io.files import write_csv
from netcordon.pipeline.jobs import run_job


def main(job: Any) -> None:
    settings, table = job.params.settings, Path(job.output[0])
    with TemporaryDirectory() as scratch:
        bench = Bench(
            Path(scratch),
            data=Path(settings["data"]) if "data" in settings else None,
            baseline=Path(job.input.baseline) if "baseline" in settings else None,
            quick=settings["quick"],
            deadline=time.monotonic() + 60 * settings["minutes"],
        )
        write_csv(take(table.stem, bench), table)


run_job(main, globals()["snakemake"])
