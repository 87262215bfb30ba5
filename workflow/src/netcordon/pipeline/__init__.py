"""The pipeline's config, jobs and verification. `SNAKEFILE` is public: projects include it."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the workflow inside the package (see pyproject.toml); a checkout, around it.
WORKFLOW = PACKAGE / "template" if (PACKAGE / "template").is_dir() else PACKAGE.parents[2]
SNAKEFILE = str(WORKFLOW / "Snakefile")
