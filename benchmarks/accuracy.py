"""Print the tables of docs/background/accuracy.md: each law's error against fully meshed solutions.

python benchmarks/accuracy.py
"""

import json
from pathlib import Path

import numpy as np

from fibrestudio import InputError, Study, solve

ROOT = Path(__file__).parents[1]


def accepted():
    """Yield the acceptance layouts: name, study, moduli and fibre strains."""
    folder = ROOT / "tests/cases"
    for case in json.loads((folder / "resolved.json").read_text()):
        if case["args"][3] == "16":
            *stretches, strains = (row[1] for row in case["expect"])
            path = folder / case["args"][1]
            yield path.stem, Study.load(path), 1 / np.array(stretches), np.array(strains)


def probes():
    folder = ROOT / "benchmarks/resolved"
    for name, reference in json.loads((folder / "references.json").read_text()).items():
        moduli = np.array([load["apparent_modulus"] for load in reference["loads"]])
        strains = np.array(reference["loads"][0]["fibre_axial_strain"])
        moved = max(abs(load["moved"]["apparent_modulus"]) for load in reference["loads"])
        yield name, Study.load(folder / "cases" / f"{name}.toml"), moduli, strains, moved


def errors(study, law, cells, moduli, strains):
    """Return the worst modulus error, with its sign, and the 2-norm error of the fibres' strains."""
    try:
        result = solve(study.edit("box.cells", cells).edit("model.law", law).edit("model.tolerance", 1e-6))
    except InputError:
        return np.nan, np.nan
    off = np.array([load.apparent_modulus for load in result.loads]) / moduli - 1
    strain = np.linalg.norm(result[0].fibre_axial_strain - strains) / np.linalg.norm(strains)
    return 100 * off[np.abs(off).argmax()], 100 * strain


def table(header, rows):
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(row)} |".replace("+nan %", "refused"), flush=True)
    print()


def law_rows():
    for cells in (8, 16, 32, 64):
        row = [str(cells)]
        for law in ("paper", "truss", "subgrid"):
            found = [errors(study, law, cells, moduli, strains) for _, study, moduli, strains in accepted()]
            row.append("{:.1f} % / {:.1f} %".format(*np.abs(found).max(axis=0)))
        yield row


def probe_rows():
    for name, study, moduli, strains, moved in probes():
        ours = [errors(study, "subgrid", cells, moduli, strains) for cells in (4, 8, 16, 32)]
        others = [errors(study, law, 16, moduli, strains) for law in ("paper", "truss")]
        moduli_off = [f"{modulus:+.1f} %" for modulus, _ in (*ours, *others)]
        yield [f"`{name}`", f"{100 * moved:.1f} %", *moduli_off[:4], f"{ours[2][1]:.0f} %", *moduli_off[4:]]


if __name__ == "__main__":
    table(["Cells an edge", "`paper`", "`truss`", "`subgrid`"], law_rows())
    header = [
        "Layout",
        "Reference moved",
        "4",
        "8",
        "16",
        "32",
        "Strains at 16",
        "`paper` at 16",
        "`truss` at 16",
    ]
    table(header, probe_rows())
