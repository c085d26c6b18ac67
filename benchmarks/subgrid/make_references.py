"""Solve each layout under the voxel law on two grids, and extrapolate. It takes about twenty minutes.

    python -m benchmarks.subgrid.make_references

Layouts that references.json already holds are skipped.
"""

import json
from pathlib import Path

from benchmarks.subgrid.layouts import layouts
from fibrestudio import homogenise

FILE = Path(__file__).with_name("references.json")
MODULI = ("E1", "E2", "E3", "G23", "G13", "G12")
ORDER = 1.5  # the voxel law's error falls as this power of the cell size
GRIDS = {"lamina": (8, 16), "short": (7 / 3, 3.5)}  # cells a radius


def reference(layout):
    grids = GRIDS[layout.name.split("-")[0]]
    coarse, fine = (homogenise(layout.at(each, "voxel")).constants for each in grids)
    left = 1 / ((grids[1] / grids[0]) ** ORDER - 1)
    return {
        "moduli": [round(fine[name] * (fine[name] / coarse[name]) ** left, 5) for name in MODULI],
        "finest": [round(fine[name], 5) for name in MODULI],
    }


if __name__ == "__main__":
    found = json.loads(FILE.read_text()) if FILE.exists() else {}
    for layout in layouts():
        if layout.name not in found:
            found[layout.name] = reference(layout)
            rows = (f"{json.dumps(name)}: {json.dumps(each)}" for name, each in found.items())
            FILE.write_text("{\n" + ",\n".join(rows) + "\n}\n")
            print(layout.name, found[layout.name], flush=True)
