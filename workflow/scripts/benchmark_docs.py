"""Put the benchmark's tables and its picture into docs/performance.md."""

from pathlib import Path
from typing import Any

from netcordon.pipeline.jobs import run_job
from netcordon.study.readme import Illustration, update_docs


def main(job: Any) -> None:
    picture = Illustration(Path(job.input.picture))
    tables = Path(job.input.manual).read_text(encoding="utf-8")
    block = f"![Solve time against the number of edges](images/{picture.copy.name})\n\n{tables}"
    update_docs({Path("docs/performance.md"): block}, [picture])


run_job(main, globals()["snakemake"])
