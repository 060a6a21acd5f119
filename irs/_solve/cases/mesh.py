"""Relax a study with periods or scenarios and free positions to one on the vertices of meshes."""

from dataclasses import dataclass

from dsl.cases import cases_of
from dsl.instance import Instance, tiers_of
from irs._solve.bounds.lagrangian.cases_relaxation import CasesRelaxation
from irs._solve.cases.relaxed import Histories, without_histories
from irs._solve.tiers.mesh_network import MeshNetwork, MeshRelaxation

_ROOM_FOR_CASES = 4  # the cases are built one by one, so together they may have so many times the arcs of one network


@dataclass(frozen=True, eq=False)
class CasesMesh(MeshNetwork):
    """Meshes that all the cases share. A facility's fractions at the vertices all have that facility's history."""

    cases: tuple[Instance, ...] = ()  # as `without_histories` gives them, with any carbon price of their own

    @classmethod
    def of(cls, study: Instance) -> "CasesMesh | None":
        """Return coarse meshes for a study, or None if even the coarsest are too large."""
        cases = tuple(_with_tiers(without_histories(case)) for case in cases_of(study))
        return cls(_with_tiers(study), {}, cases=cases).coarse()

    @property
    def _arcs(self) -> float:
        return self._in(self.cases[-1])._arcs * max(len(self.cases) / _ROOM_FOR_CASES, 1)

    def relaxation(self, earlier: MeshRelaxation | None = None) -> CasesRelaxation:
        assert earlier is None or isinstance(earlier, CasesRelaxation)
        histories, blocks = Histories(self.region), []
        for k, case in enumerate(cases_of(self.instance)):
            commodities = earlier.blocks[k].commodities if earlier else None
            blocks.append(histories.block_of(case, self._in(self.cases[k]).arrays(), commodities))
        return histories.relaxation(blocks)

    def _in(self, case: Instance) -> MeshNetwork:
        return MeshNetwork(case, self.meshes)


def _with_tiers(instance: Instance) -> Instance:
    """State an instance without tiers as one tier, since the arrays of a mesh are those of tiers."""
    if tiers_of(instance) is not None:
        return instance
    facilities = {**instance.facilities, "tier": ["facility"] * instance.facilities.rows}
    return instance.replace(facilities=facilities, legs={"from": ["facility"], "to": ["customers"]})
