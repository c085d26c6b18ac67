"""A study's inputs, and what its moduli are, in the words that every front end and file uses."""

from pathlib import Path
from typing import Any

from fibrestudio.analysis.check.result import Checked
from fibrestudio.analysis.homogenise import Homogenised
from fibrestudio.arrays import Floats
from fibrestudio.scene.quantities import rounded, unit, with_unit
from fibrestudio.study import Face, Family, Load, Material, Study
from fibrestudio.study.fields import describe
from fibrestudio.study.loads import AXES
from fibrestudio.study.spec import Spec

APPARENT_MODULUS = (
    "The apparent modulus is the mean stress over the mean strain of this block alone, with its supports "
    "and with its fibres cut at the faces. For the material, quote the effective stiffness instead."
)
_EFFECTIVE_STIFFNESS = {
    "periodic": "This is the material's stiffness, with the box as one cell of an endless solid. Quote it, "
    "rather than the apparent modulus, which is that of one block with its supports.",
    "displacement": "Uniform displacement of the faces gives an upper bound for this sample. For the "
    "material, quote the periodic stiffness.",
    "traction": "Uniform traction on the faces gives a lower bound for this sample. For the material, quote "
    "the periodic stiffness.",
}


def counted(count: int) -> str:
    return f"{count:,} fibre{'s' * (count != 1)}"


def grid(study: Study) -> str:
    return f"{'×'.join(map(str, study.box.cells))} cells"


def sample(study: Study, count: int, fraction: float) -> str:
    """Say which fibres were solved, and how."""
    return f"{counted(count)}, {100 * fraction:.3g} % by volume; {grid(study)}; {study.model.law} law"


def homogenised(found: Homogenised) -> tuple[str, str]:
    """Say what an effective stiffness is and whether to quote it, and then which sample it is of."""
    solved = sample(found.study, found.fibre_count, found.volume_fraction)
    return _EFFECTIVE_STIFFNESS[found.boundary], f"Its sample: {solved}."


def checked(found: Checked) -> tuple[str, str]:
    """Say what a check solved, and what its voxel values are."""
    coarse, fine = ("×".join(map(str, cells)) for cells in found.cells)
    return (
        f"What was checked: {sample(found.study, found.fibre_count, found.volume_fraction)}.",
        f"The voxel values are extrapolated from {coarse} and {fine} cells, with {found.cells_across:.2g} "
        "across a fibre on the finer grid. Their estimated error is given after the ±. "
        f"It took {found.seconds:.0f} s.",
    )


def differences(found: Checked, load: str | None = None) -> tuple[list[str], list[list[str]]]:
    """Return the header and the rows of a check's table, for one load case or for all."""
    rows = []
    for each in found.differences:
        if load in (None, each.load):
            name = with_unit(each.name, found.study, each.dimension)
            digits = 2 if each.error < 1e-3 else 1
            rows.append(
                [
                    name if each.load == load else f"{each.load}: {name}",
                    rounded(each.value),
                    rounded(each.voxel),
                    f"{100 * each.difference:+z.{digits}f} ± {100 * each.error:.{digits}f} %",
                ]
            )
    law = found.study.model.law
    return [load or "", "This grid" if law == "voxel" else law.title(), "Voxel", "Difference"], rows


def value(data: Any, study: Study, dimension: Any = None) -> str:
    """Return any field's value, with its unit."""
    if callable(data):
        return "a function of position"
    if isinstance(data, Path):
        return data.name
    if isinstance(data, Spec):
        return "; ".join(f"{label}: {text}" for label, text in settings(data, study))
    if isinstance(data, bool):
        return "yes" if data else "no"
    if isinstance(data, tuple):
        text = f"({', '.join(value(item, study) for item in data)})"
    else:
        text = rounded(data, 6) if isinstance(data, float) else str(data)
    return f"{text} {unit(study, dimension)}".strip()


def vector(values: Floats) -> str:
    return f"({', '.join(rounded(each) for each in values.tolist())})"


def settings(spec: Spec, study: Study) -> list[tuple[str, str]]:
    """Return the label and the value of each field that is set."""
    found = ((about, getattr(spec, name)) for name, about in describe(type(spec)).items())
    return [(about.label, value(data, study, about.dimension)) for about, data in found if data is not None]


def switches(family: Family) -> list[tuple[str, str]]:
    """Return the switches that are on, of those that change the fibres."""
    about = describe(Family)
    return [
        (about[name].label, "yes") for name in ("spline", "crop", "wrap", "joined") if getattr(family, name)
    ]


def material(given: Material, study: Study) -> list[tuple[str, str]]:
    extra = {"Density": " g/cm³"}
    return [
        ("Material" if label == "Name" else label, text + extra.get(label, ""))
        for label, text in settings(given, study)
    ]


def conditions(study: Study, load: Load) -> list[tuple[str, str]]:
    """Return what acts on each face that is not free, and on the body."""
    found = [(name, text) for name, face in load.faces(study.box).items() if (text := _face(face, study))]
    if load.body_force is not None:
        found.append(("body force", value(load.body_force, study, "stress/length")))
    return found


def _face(face: Face, study: Study) -> str:
    held = zip(AXES, face.prescribed, strict=True)
    parts = [f"u{axis} = {value(data, study, 'length')}" for axis, data in held if data is not None]
    if face.prescribed == (0, 0, 0):
        parts = ["clamped"]
    for name, dimension in (("traction", "stress"), ("pressure", "stress"), ("moment", "moment")):
        if (data := getattr(face, name)) is not None:
            parts.append(f"{name} {value(data, study, dimension)}")
    return ", ".join(parts)
