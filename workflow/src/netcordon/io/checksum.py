"""The checksum by which results name the data that they came from."""

import hashlib
import os
from pathlib import Path


def checksum(path: str | os.PathLike[str]) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
