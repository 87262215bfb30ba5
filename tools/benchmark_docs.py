"""Put the benchmark's tables and its picture into docs/performance.md."""

from pathlib import Path
from typing import Any

from manual import copy_pictures, with_block
from netcordon.io.files import write_text
from netcordon.pipeline.jobs import run_job


def main(job: Any) -> None:
    page, png = Path("docs/performance.md"), Path(job.input.picture)
    tables = Path(job.input.manual).read_text(encoding="utf-8")
    block = f"![Solve time against the number of edges](images/{png.name})\n\n{tables}"
    write_text(with_block(page, block), page)
    copy_pictures([png])


run_job(main, globals()["snakemake"])
