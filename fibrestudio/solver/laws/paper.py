"""Alzetta and Heltai's thin fibre, as published: D = δμ I + (δλ + δμ) t⊗t."""

from fibrestudio.solver.immersed.rods.law import RodLaw, bond_compliance, stiffer_part
from fibrestudio.solver.immersed.rods.thin import ThinFibres
from fibrestudio.study import Study
from fibrestudio.study.placement import Placement


class PaperFibres(ThinFibres):
    @staticmethod
    def law_for(study: Study, placement: Placement, *, periodic: bool) -> RodLaw:
        excess = [family.material.stiffness() - study.matrix.stiffness() for family in study.fibres]
        # δC's moduli for a gradient along the fibre: across it δμ, and along it δλ + 2δμ.
        across = stiffer_part(study, [each[5, 5] / 2 for each in excess], "μ and λ + 2μ")
        along = stiffer_part(study, [each[0, 0] for each in excess], "μ and λ + 2μ")
        c = bond_compliance(study, placement)
        return RodLaw(iso=across, axial=along - across, c=c, overhang="wrap" if periodic else "clamp")
