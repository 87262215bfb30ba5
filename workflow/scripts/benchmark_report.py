"""Set the benchmark's measures against the targets, and draw time against size."""

from pathlib import Path
from typing import Any

from netcordon.io.files import read_csv, write_csv, write_json
from netcordon.pipeline.jobs import run_job
from netcordon.report.plots.benchmark import plot_benchmark
from netcordon.report.plots.style import save_figure
from netcordon.study.benchmark.measuring import hardware
from netcordon.study.benchmark.targets import failures, speedups, target_table


def main(job: Any) -> None:
    tables = {Path(path).stem: read_csv(path) for path in job.input.tables}
    targets = target_table(tables)
    write_csv(targets, job.output.targets)
    write_csv(speedups(tables["conic"]), job.output.speedups)
    write_csv(failures(tables["conic"]), job.output.failures)
    write_json(hardware(), job.output.hardware)
    save_figure(plot_benchmark(tables["conic"], tables["scaling"]), *job.output.figure)
    print(targets.to_string(index=False, float_format="{:.4g}".format))


run_job(main, globals()["snakemake"])
