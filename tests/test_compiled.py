"""Compiling kernels, with and without a place for numba's cache."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import netcordon

KERNEL = "from netcordon.compiled import compiled\nprint(compiled()(lambda x: 2 * x)(21))"


@pytest.mark.parametrize("writable", [True, False])
def test_a_kernel_runs_and_is_cached_where_it_can_be(tmp_path, writable):
    (tmp_path / "kernel.py").write_text(KERNEL)
    home = tmp_path / "home"
    if not writable:  # a file in a folder's place stops even root
        home.touch()
        (tmp_path / "__pycache__").touch()
    env = os.environ | {"HOME": str(home), "XDG_CACHE_HOME": str(home), "NUMBA_CACHE_DIR": ""}
    output = subprocess.check_output([sys.executable, tmp_path / "kernel.py"], env=env, text=True)
    assert output == "42\n"
    assert any(tmp_path.rglob("*.nbi")) == writable


def test_no_kernel_asks_for_a_cache_by_itself():
    sources = Path(netcordon.__file__).parent.rglob("*.py")
    asking = [path.name for path in sources if "cache=True" in path.read_text(encoding="utf-8")]
    assert asking == ["compiled.py"]
