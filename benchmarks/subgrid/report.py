"""Print the tables of docs/background/accuracy.md, from the cases that played no part in the fit.

python -m benchmarks.subgrid.report
"""

import json

import numpy as np

from benchmarks.subgrid.errors import CASES, boxes_with_known_answers, meshed_cases, periodic_cases
from benchmarks.subgrid.make_references import MODULI
from fibrestudio import Study, homogenise


def worst(errors):
    return f"{100 * errors[np.abs(errors).argmax()]:+.1f} %".replace("-", "−")


def table(header, rows):
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
    print()


def off(stiffness, moduli):
    return np.array([stiffness.constants[name] for name in MODULI]) / moduli - 1


def fourier_rows():
    for case in json.loads((CASES / "cells.json").read_text()):
        if case["args"][2:-1] in ([], ["--cells", "16"]):
            study, moduli = Study.load(CASES / case["args"][1]), [row[1] for row in case["expect"]]
            found = [homogenise(study.replace(box=study.box.with_cells(cells))) for cells in (8, 16, 32)]
            errors = [off(each, moduli) for each in (*found, found[0].estimates["Mori-Tanaka"])]
            yield [case["args"][1], *map(worst, errors)]


def periodic_rows():
    for case in periodic_cases():
        if case.left_out:
            estimate = homogenise(case.grids[0]).estimates["Mori-Tanaka"]
            yield [
                case.name,
                *(worst(case.errors(each)[0]) for each in case.grids),
                worst(off(estimate, case.moduli)),
            ]


def box_rows():
    for case in (*boxes_with_known_answers(), *meshed_cases()):
        if case.left_out:
            (coarse, _), (usual, strains) = map(case.errors, case.grids)
            others = [case.errors(case.grids[1].edit("model.law", law))[0] for law in ("paper", "truss")]
            yield [
                case.name,
                worst(coarse),
                worst(usual),
                f"{100 * np.linalg.norm(strains):.0f} %",
                *map(worst, others),
            ]


if __name__ == "__main__":
    table(["Cell", "8 cells", "16 cells", "32 cells", "Mori-Tanaka"], fourier_rows())
    table(["Cell", "Coarse", "Medium", "Fine", "Mori-Tanaka"], periodic_rows())
    table(["Box", "8 cells", "16 cells", "Strains at 16", "`paper` at 16", "`truss` at 16"], box_rows())
