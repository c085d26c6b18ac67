"""Read a mesh in a process of its own, so that a damaged file cannot crash this one."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Arrays = dict[str, NDArray[Any]]


class Damaged(Exception):
    """The library could not read the file. The message is its reason in brackets, or empty."""


class MeshArrays(NamedTuple):
    arrays: Arrays  # as `mesh_process.py` describes them
    printed: str  # by the library


def read(cells: Literal["lines", "solids"], path: Path, *arguments: str) -> MeshArrays:
    """Return what the function of that name in `mesh_process.py` reads. Raises `Damaged` or `OSError`."""
    script = Path(__file__).with_name("mesh_process.py")
    with tempfile.TemporaryDirectory(prefix="fibrestudio-") as folder:
        target = Path(folder, "cells.npz")
        try:
            done = subprocess.run(
                [sys.executable, "-P", script, target, cells, path, *arguments],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                check=True,
                timeout=60 + path.stat().st_size / 1e6,
            )
            with np.load(target) as saved:
                arrays = {str(name): saved[f"arr_{at}"] for at, name in enumerate(saved["arr_0"], start=1)}
        except (subprocess.SubprocessError, ValueError):
            raise Damaged(" (its reader stopped)") from None
    if "error" in arrays:
        cause = re.sub(r"\S*fibrestudio-\S+", "", str(arrays["error"])).strip()[:200]
        raise Damaged(f" ({cause})" if cause else "")
    return MeshArrays(arrays, " ".join(done.stderr.decode(errors="replace").split()))
