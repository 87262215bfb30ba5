"""Finding the modules that a script uses."""

from netcordon.pipeline.sources import PACKAGE, modules_used_by


def used_by(tmp_path, source, unused=()):
    (tmp_path / "script.py").write_text(source)
    modules = modules_used_by(tmp_path / "script.py", unused)
    return {module.relative_to(PACKAGE).as_posix() for module in modules}


def test_imports_count_wherever_they_run(tmp_path):
    source = """
import netcordon.arrays
from netcordon.io import checksum
if TYPE_CHECKING:
    from netcordon.report.plots.style import Wording
def main():
    from netcordon.io.files import read_csv
"""
    expected = {"arrays.py", "io/__init__.py", "io/checksum.py", "io/files.py", "errors.py"}
    assert used_by(tmp_path, source) == expected


def test_the_search_does_not_enter_an_unused_module(tmp_path):
    assert used_by(tmp_path, "import netcordon.io.files", ["io/files.py"]) == set()
