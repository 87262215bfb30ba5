"""Set the benchmark's figures against their targets, and tabulate them."""

from pathlib import Path
from typing import Any

from benchmark.report import hardware, manual, printed, read_figures, target_table
from netcordon.io.files import write_csv, write_json, write_text
from netcordon.pipeline.jobs import run_job


def main(job: Any) -> None:
    tables = {Path(path).stem: read_figures(path) for path in job.input.tables}
    targets, machine = target_table(tables), hardware(job.params.settings)
    write_csv(targets, job.output.targets)
    write_json(machine, job.output.hardware)
    write_text(manual(tables, machine), job.output.manual)
    print(printed(targets))


run_job(main, globals()["snakemake"])
