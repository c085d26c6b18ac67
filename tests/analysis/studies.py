"""Small studies for the tests of analyses."""

import pytest

from fibrestudio import Study
from fibrestudio.analysis.check.pace import Pace

EPOXY, GLASS = {"young": 3.0, "poisson": 0.38}, {"young": 70.0, "poisson": 0.2}
PULL = {"preset": "pull", "stress": 0.05}


@pytest.fixture
def steady_pace(monkeypatch):
    """Let a check plan for a given machine, so that its grids do not depend on the clock."""
    monkeypatch.setattr("fibrestudio.analysis.check.plan.measure_pace", lambda *_: Pace(3e-6, 5e-6))


def glass(*families, cells=6, size=(1, 1, 1), law="subgrid", loads=()):
    return Study(
        box={"size": size, "cells": cells},
        matrix=EPOXY,
        fibres=[{"material": GLASS, **family} for family in families],
        model={"law": law},
        loads=loads,
    )


def chopped(**changes):
    amount = {} if "count" in changes else {"fraction": 0.08}
    return {"generate": {"kind": "chopped", "length": 0.5, "radius": 0.03, **amount, **changes}}


def continuous(count=8, **changes):
    return {"generate": {"kind": "aligned", "count": count, "fraction": 0.1, **changes}}
