"""Time the whole default run in an empty directory, with nothing compiled yet."""

import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from netcordon.io.files import write_csv
from netcordon.pipeline.jobs import run_job
from netcordon.pipeline.project import init_project
from netcordon.study.benchmark.measuring import run_measured


def main(job: Any) -> None:
    with TemporaryDirectory() as scratch:
        project = Path(scratch, "project")
        init_project(project)
        command = [sys.executable, "-m", "snakemake", "--cores", "2"]
        command += ["--snakefile", str(project / "Snakefile"), "--directory", str(project)]
        run = run_measured(command, os.environ | {"NUMBA_CACHE_DIR": scratch})
        size = sum(path.lstat().st_size for path in project.rglob("*"))
    row = {"seconds": run.seconds, "peak_gigabytes": run.peak_gigabytes, "megabytes": size / 1e6}
    write_csv(pd.DataFrame([row]), job.output[0])


run_job(main, globals()["snakemake"])
