"""The workflow on a real one-node SLURM. Opt in with NETCORDON_SLURM=1, as root."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from workflow.projects import Project

pytestmark = pytest.mark.skipif(
    not os.environ.get("NETCORDON_SLURM"), reason="set NETCORDON_SLURM=1 to start a one-node SLURM"
)

# One node keeps no accounts, and answers at once.
ONE_NODE = (
    "--profile profiles/slurm --slurm-no-account --slurm-status-command squeue "
    "--slurm-init-seconds-before-status-checks 2 --seconds-between-status-checks 2 "
    "--slurm-keep-successful-logs"
)


@pytest.mark.slow
def test_the_cluster_writes_the_same_bytes_as_a_local_run(tmp_path):
    local = Project.small_clone(tmp_path / "local")
    cluster = local.copy(tmp_path / "cluster")
    local.run()
    command = [Path(__file__).with_name("one_node.sh"), sys.executable, "-m", "snakemake"]
    subprocess.run([*command, *ONE_NODE.split()], cwd=cluster.directory, check=True)
    submitted = {log.name for log in (cluster / ".snakemake/slurm_logs").iterdir()}
    assert {"rule_solve", "rule_validate", "rule_plot_allocation"} <= submitted
    assert cluster.products() == local.products()
