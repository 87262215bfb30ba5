"""`netcordon init`."""

import shlex
from argparse import Namespace

from netcordon.cli.terminal import say
from netcordon.pipeline.project import init_project, upgrade_project


def run(arguments: Namespace) -> None:
    directory = arguments.directory
    if arguments.upgrade:
        notes = upgrade_project(directory)
        say(
            f"{directory} now uses the installed workflow. Its config and results are kept.", *notes
        )
    else:
        init_project(directory)
        say(f"Laid out a project in {directory}. Its settings are in config/config.yaml.")
    say(f"To run it: cd {shlex.quote(str(directory))} && snakemake")
