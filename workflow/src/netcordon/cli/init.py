"""`netcordon init`."""

import shlex
from argparse import Namespace

from netcordon.cli.terminal import say
from netcordon.pipeline.project import init_project


def run(arguments: Namespace) -> None:
    init_project(arguments.directory)
    say(
        f"Laid out a project in {arguments.directory}. Its settings are in config/config.yaml.",
        f"To run it: cd {shlex.quote(str(arguments.directory))} && snakemake",
    )
