"""Projects in which the tests run the real workflow, on made-up data and with no download."""

import copy
import hashlib
import io
import os
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import yaml

from netcordon.pipeline import PACKAGE, WORKFLOW
from netcordon.pipeline.project import init_project

# Seats a year, from the row's airport to the column's. TIN is the quietest by far, and the
# route from NAN to DDD is thinner than the paper's cut-off.
AIRPORTS = ["AAA", "BBB", "NAN", "DDD", "EEE", "TIN"]
SEATS = 1e5 * np.array(
    [
        [0, 60, 35, 20, 12, 1],
        [52, 0, 28, 0, 9, 0],
        [41, 22, 0, 0.05, 15, 2],
        [18, 7, 11, 0, 30, 0],
        [10, 14, 0, 26, 0, 0],
        [3, 0, 1, 0, 0, 0],
    ]
)

# The shipped scenarios, cut down to a few jobs. Between them they draw every figure.
SMALL = {
    "run": ["paper", "paper-calibrated", "world"],
    "scenarios": {
        "paper": {
            "network": {"top_airports": 5},
            "budgets": [0, 8, 300],
            "headline_budget": 8,
            "decay_rates": [0],
            "simulation": {"runs": 400},
            "figures": ["cost_function", "allocation", "centrality", "validation"],
        },
        "paper-calibrated": {
            "budgets": [0, 300],
            "headline_budget": 300,
            "decay_rates": [],
            "figures": [],
        },
        "world": {
            "budgets": [30, 500],
            "headline_budget": 30,
            "decay_rates": [5],
            "simulation": {"runs": 400},
            "figures": ["resources", "levelling", "world_map"],
        },
    },
}


def flight_table():
    """`SEATS` as AeroSCOPE has it: two rows a route, a self-loop, and a row with no seats."""
    rows = [(0, 0, 500.0), (1, 3, np.nan)]
    for i, j in zip(*SEATS.nonzero(), strict=True):
        rows += [(i, j, 0.25 * SEATS[i, j]), (i, j, 0.75 * SEATS[i, j])]
    departure, arrival, seats = map(np.array, zip(*rows, strict=True))
    columns = {"Seats": seats}
    for end, index in (("departure", departure), ("arrival", arrival)):
        columns[f"iata_{end}"] = np.array(AIRPORTS)[index]
        columns[f"{end}_lon"] = 50.0 * index - 120
        columns[f"{end}_lat"] = 40 - 12.0 * index
        columns[f"{end}_country"] = "NA"
    return pd.DataFrame(columns)


class Project:
    def __init__(self, directory):
        self.directory = Path(directory)

    def __truediv__(self, path):
        return self.directory / path

    @classmethod
    def installed(cls, directory):
        """As `netcordon init` lays it out: the library is elsewhere, and there is no git."""
        init_project(Path(directory))
        return cls(directory)

    @classmethod
    def small_clone(cls, directory):
        """With the workflow inside, where a test may edit it, and the made-up flights as data."""
        project = cls.installed(directory)
        in_flux = shutil.ignore_patterns("*.pyc*", "*.tmp*")  # numba's cache does come along
        for folder in ("workflow", "envs"):
            shutil.copytree(WORKFLOW / folder, project / folder, ignore=in_flux)
        shutil.copy(WORKFLOW / "Snakefile", directory)
        flights = flight_table().to_csv(index=False).encode()
        (project / "flights.csv").write_bytes(flights)
        data = {"file": "flights.csv", "sha256": hashlib.sha256(flights).hexdigest()}
        project.configure(SMALL | {"air_traffic": data})
        (project / "config/expected.csv").unlink(missing_ok=True)
        return project

    def copy(self, directory, *, without=()):
        def left_out(folder, _names):
            return without if Path(folder) == self.directory else ()

        return Project(shutil.copytree(self.directory, directory, ignore=left_out))

    def configure(self, changes):
        file = self / "config/config.yaml"
        config = _merged(yaml.safe_load(file.read_bytes()), changes)
        file.write_text(yaml.safe_dump(config, sort_keys=False))

    def start(self, *arguments, **options):
        environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("SNAKEMAKE_", "PIP_", "PYTHON"))
        }
        environment |= {
            "PYTHONPATH": os.pathsep.join(map(str, [self / "workflow/src", PACKAGE.parent])),
            "XDG_CACHE_HOME": str(self / ".cache"),
            "MPLCONFIGDIR": matplotlib.get_cachedir(),
            "PIP_NO_INDEX": "1",
            "PIP_CONFIG_FILE": os.devnull,
        }
        command = [sys.executable, "-m", "snakemake", *arguments]
        return subprocess.Popen(command, cwd=self.directory, env=environment, text=True, **options)

    def run(self, *arguments, succeeds=True):
        """Everything that `snakemake ARGUMENTS` prints."""
        process = self.start(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        output = process.communicate()[0]
        assert (process.returncode == 0) == succeeds, output
        return output

    def pending(self):
        """The jobs that a run would start, by their logs (solve/paper/300) or new outputs."""
        output = self.run("--summary")
        rows = "\n".join(line for line in output.splitlines() if "\t" in line)
        files = pd.read_csv(io.StringIO(rows), sep="\t")
        files = files[files["plan"] == "update pending"]
        logs = files["log-file(s)"].mask(files["log-file(s)"] == "-", files["output_file"])
        return {log.removeprefix("logs/").removesuffix(".log") for log in logs}

    def jobs(self):
        """The jobs that have run, named likewise."""
        logs = (self / "logs").rglob("*.log")
        return {log.relative_to(self / "logs").as_posix().removesuffix(".log") for log in logs}

    def table(self, path):
        return pd.read_csv(self / "results" / path, keep_default_na=False, na_values=[""])

    def products(self):
        """The checksum of every file under results/ and figures/."""
        files = [*(self / "results").rglob("*"), *(self / "figures").rglob("*")]
        return {
            str(file.relative_to(self.directory)): hashlib.sha256(file.read_bytes()).hexdigest()
            for file in files
            if file.is_file()
        }


def _merged(base, changes):
    merged = copy.deepcopy(base)
    for key, value in changes.items():
        nested = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = _merged(merged[key], value) if nested else value
    return merged
