"""The thin-fibre laws: what each gives a rod, and which fibres each can take."""

from dataclasses import dataclass

from fibrestudio.errors import InputError
from fibrestudio.study import Material, Study


@dataclass(frozen=True)
class RodModuli:
    """D = iso I + axial t⊗t."""

    iso: float
    axial: float


def rod_moduli(study: Study, index: int) -> RodModuli:
    """Return a family's excess moduli, or refuse it if the law's energy could be negative."""
    fibre, law = study.fibres[index].material, study.model.law
    excess = fibre.engineering[0] - study.matrix.engineering[0]
    if law == "paper":
        iso, along = _paper(fibre, study.matrix)
    else:
        iso, along = 0.0, excess
    rounding = 1e-12 * study.matrix.stiffness()[0, 0]
    if law != "subgrid" and min(iso, along) < -rounding:
        needs = "μ and λ + 2μ" if law == "paper" else "Young's modulus"
        raise InputError(
            f"{study.family_name(index)}: its fibres are softer than the matrix, which the {law} law cannot "
            f"take: it needs the fibres' {needs} to be at least the matrix's. Use law = \"subgrid\" or "
            '"solid", or stiffer fibres.'
        )
    iso, along = (value if value > rounding else 0.0 for value in (iso, along))
    return RodModuli(iso, along - iso)


def _paper(fibre: Material, matrix: Material) -> tuple[float, float]:
    """Return δC's moduli for a gradient along the fibre, across it (δμ) and along it (δλ + 2δμ)."""
    excess = fibre.stiffness() - matrix.stiffness()
    return float(excess[5, 5] / 2), float(excess[0, 0])
