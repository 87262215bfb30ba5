"""Draw one figure of the registry."""

from typing import Any

from netcordon.pipeline.figures import plot
from netcordon.pipeline.jobs import run_job


def main(job: Any) -> None:
    plot(data=job.input.data, outputs=job.output, **job.params.settings)


run_job(main, globals()["snakemake"])
