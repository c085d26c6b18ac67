"""The solid law's error against a fully meshed fibre, as the grid and the fibre's mesh are refined.

    python benchmarks/solid.py [--finest 128]

It prints the table in docs/background/solid.md.
The reference is the case `single` in resolved/references.json.
"""

import argparse
import json
from pathlib import Path

import fibrestudio

RESOLVED = Path(__file__).with_name("resolved")
MESHES = [(8, None), (16, None), (32, None), (64, None), (128, None), (32, 5), (32, 40), (32, 80)]


def row(study: fibrestudio.Study, reference: list[dict], cells: int, fibre_cells: int | None) -> str:
    model = study.model.replace(law="solid", fibre_cells=fibre_cells)
    result = fibrestudio.solve(
        study.replace(box=study.box.with_cells(cells), model=model, loads=study.loads[:2])
    )
    matrix = study.matrix.engineering[0]
    gains = [
        (load.apparent_modulus - matrix) / (known["apparent_modulus"] - matrix) - 1
        for load, known in zip(result.loads, reference, strict=False)
    ]
    columns = [
        f"{cells}³",
        f"{2 * result.fibres.radius[0] / result.grid.spacing[0]:.1f}",
        f"{len(result.fibres.points) - 1} × {len(result.solids[0].cells) // (len(result.fibres.points) - 1)}",
        f"{100 * (result[0].apparent_modulus / reference[0]['apparent_modulus'] - 1):+.2f} %",
        *(f"{100 * gain:+.0f} %" for gain in gains),
        f"{100 * (result[0].fibre_axial_strain[0] / reference[0]['fibre_axial_strain'][0] - 1):+.1f} %",
        str(result[0].iterations),
    ]
    return f"| {' | '.join(columns)} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Measure the solid law's error on a single fibre.")
    parser.add_argument("--finest", type=int, default=128, help="the most cells along an edge")
    finest = parser.parse_args().finest
    single = fibrestudio.Study.load(RESOLVED / "cases" / "single.toml")
    loads = json.loads((RESOLVED / "references.json").read_text(encoding="utf-8"))["single"]["loads"]
    print(
        "| Grid | Grid cells across the fibre | Fibre cells, along × across | Modulus along "
        "| Stiffening along | Stiffening across | Fibre's strain | Iterations |\n" + "|---" * 8 + "|"
    )
    for cells, fibre_cells in MESHES:
        if cells <= finest:
            print(row(single, loads, cells, fibre_cells), flush=True)
