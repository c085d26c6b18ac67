"""The embedded bar of commercial codes, less the matrix that it displaces: D = (E_f − E_m) t⊗t."""

from fibrestudio.solver.immersed.rods.law import RodLaw, bond_compliance, excess_young, stiffer_part
from fibrestudio.solver.immersed.rods.thin import ThinFibres
from fibrestudio.study import Study
from fibrestudio.study.placement import Placement


class TrussFibres(ThinFibres):
    @staticmethod
    def law_for(study: Study, placement: Placement, *, periodic: bool) -> RodLaw:
        axial = stiffer_part(study, excess_young(study), "Young's modulus")
        c = bond_compliance(study, placement)
        return RodLaw(iso=0 * axial, axial=axial, c=c, overhang="wrap" if periodic else "squeeze")
