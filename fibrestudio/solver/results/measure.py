"""From a solution to its results: stresses, face forces, energy and the apparent modulus."""

from typing import Literal

import numpy as np

from fibrestudio.solver.boundary.balance import reactions
from fibrestudio.solver.boundary.loading import Loading
from fibrestudio.solver.domain.grid import mass_times
from fibrestudio.solver.linear.vectors import inner
from fibrestudio.solver.physics.tensors import isotropic_stress
from fibrestudio.solver.results.result import FaceResult, LoadResult
from fibrestudio.solver.system import Solution, System
from fibrestudio.study.loads import FACES


def measure(system: System, loading: Loading, solution: Solution) -> LoadResult:
    grid, u, response = system.grid, solution.u, solution.response
    internal = np.empty_like(u)
    system.A.apply(u, internal)
    for term in system.immersed.terms(loading.supports):
        term.add(u, internal)
    cell_strain = system.A.strain(u)
    strain = system.immersed.matrix_strain(cell_strain, response)

    if nitsche := system.supported(loading.supports).nitsche:
        held = {each.patch.name: each.reaction(loading, u) for each in nitsche.supports}
    else:
        held = reactions(loading, system.A, internal.reshape(-1, 3) - loading.force, cell_strain)
    faces = {
        name: FaceResult(
            mean_displacement=patch.mean(u.reshape(-1, 3)), force=loading.applied[name] + held.get(name, 0)
        )
        for name, patch in loading.patches.items()
    }
    modulus, kind = _apparent_modulus(loading, faces)
    return LoadResult(
        name=loading.name,
        displacement=u.reshape(*grid.nodes, 3),
        strain=strain,
        stress=isotropic_stress(system.A.lame, strain),
        fibres=response.fibres,
        fibre_axial_strain=response.mean_axial_strain,
        solids=response.solids,
        faces=faces,
        strain_energy=inner(u, internal) / 2,
        displacement_l2=inner(u, mass_times(grid, u)) ** 0.5,
        apparent_modulus=modulus,
        modulus_kind=kind,
        residuals=np.array(solution.residuals),
    )


def _apparent_modulus(
    loading: Loading, faces: dict[str, FaceResult]
) -> tuple[float | None, Literal["young", "shear"] | None]:
    """Return mean stress over mean strain, if the load is a pull or push on one axis, or a pure shear."""
    driven = np.zeros((6, 3), dtype=bool)
    for index, name in enumerate(FACES):
        face = loading.conditions[name]
        data = (face.traction, face.pressure, *face.prescribed)
        if any(map(callable, data)) or any(face.moment or ()):
            return None, None
        driven[index] = (loading.applied[name] != 0) | [bool(value) for value in face.prescribed]
    if callable(loading.body_force) or any(loading.body_force or ()):
        return None, None
    means = np.array([faces[name].mean_displacement for name in FACES])
    forces = np.array([faces[name].force for name in FACES])
    size = np.array(loading.grid.size)
    gradient = (means[1::2] - means[::2]) / size[:, None]  # [axis, component]
    stress = (forces[1::2] - forces[::2]) / 2 * (size / size.prod())[:, None]
    pairs = {(int(face) // 2, int(component)) for face, component in np.argwhere(driven)}
    if not pairs:
        return None, None
    a, b = min(pairs)
    # Otherwise the load leaves through some other face, and the stress is not uniform.
    passes_through = np.abs(forces[2 * a, b] + forces[2 * a + 1, b]) < 1e-3 * np.abs(forces[2 * a, b])
    strain = gradient[a, a] if a == b else gradient[a, b] + gradient[b, a]
    if pairs != {(a, b), (b, a)} or not passes_through or abs(strain) * size[a] <= 1e-7 * np.abs(means).max():
        return None, None
    return float((stress[a, b] + stress[b, a]) / 2 / strain), "young" if a == b else "shear"
