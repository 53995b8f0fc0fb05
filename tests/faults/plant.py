"""A pytest plugin that plants one fault in thinwall for the length of a run, to see which tests notice it.

    python -m pytest -p tests.faults.plant --fault "strip mass" tests/analysis/modes

A fault is a wrong factor or sign on what a part's method, or any other function, returns.
"""

import pkgutil
import sys
from dataclasses import dataclass, replace

import pytest

from thinwall.elements.protocol.part import Part

SLIGHTLY = 1.05


@dataclass(frozen=True)
class ScaledOperator:
    operator: object
    factor: float

    def apply(self, dof_values):
        return self.factor * self.operator.apply(dof_values)

    def adjoint(self, weights):
        return self.factor * self.operator.adjoint(weights)

    def matrix(self, weights):
        return self.factor * self.operator.matrix(weights)


def stiffer_path(deformable):
    """Its internal forces, and their tangent, grow by the factor; its loads stay."""
    respond = deformable.respond

    def wrong(configuration, history):
        right = respond(configuration, history)
        residual = SLIGHTLY * right.residual + (SLIGHTLY - 1) * configuration.factor * right.load
        return replace(right, residual=residual, tangent=lambda: SLIGHTLY * right.tangent())

    deformable.respond = wrong
    return deformable


def larger(value):
    return SLIGHTLY * value


def reversed_sign(value):
    return -value


def each(spoil):
    return lambda table: {name: spoil(value) for name, value in table.items()}


# What goes wrong with the result of each method of a part.
IN_PARTS = {
    "stiffness": larger,
    "resultants": lambda operator: ScaledOperator(operator, SLIGHTLY),
    "mass": larger,
    "geometric_stiffness": larger,
    "free_strain_load": lambda load: replace(load, vector=SLIGHTLY * load.vector),
    "deformable": stiffer_path,
}

# The function in which each other fault lies, and what goes wrong with its result.
ELSEWHERE = {
    "combination factors": ("thinwall.analysis.static._factor_matrix", larger),
    "reactions": ("thinwall.assembly.solving.reactions.reactions", each(reversed_sign)),
    "face stresses": ("thinwall.analysis.post.fields.face_stresses", lambda faces: faces[::-1]),
    "load intensity": ("thinwall.model.effects.Forces.intensity", larger),
    "eigenproblem": ("thinwall.analysis.modes.pencil.Pencil.times_B", larger),
    "total mass": ("thinwall.analysis.modes.modal._total_mass", larger),
    "buckling mode size": ("thinwall.analysis.modes.buckling._peak_displacements", larger),
    "signature stress": ("thinwall.analysis.prismatic.signature.stress.membrane_forces", larger),
    "sector coefficient": ("thinwall.analysis.prismatic.sector.plate.SectorPlate.buckling_coefficient", larger),
    "sector true load": ("thinwall.analysis.prismatic.sector.true_load.true_factor", larger),
    "imperfection size": ("thinwall.analysis.nonlinear.imperfection.imperfect_shape", larger),
    "imperfection side": ("thinwall.analysis.nonlinear.imperfection._sign", reversed_sign),
    "nonlinear load": ("thinwall.analysis.nonlinear.setting.case_weights", larger),
    "cut loads": ("thinwall.analysis.post.cuts.free_body.loads_ahead", larger),
    "cut stresses": ("thinwall.analysis.post.cuts.stresses._traction_weights", larger),
    "influence surfaces": ("thinwall.analysis.influence.surfaces.InfluenceSurfaces.responses_to", larger),
    "traffic vehicles": ("thinwall.analysis.traffic.placement.Placement.vehicle_effects", larger),
    "traffic lane load": ("thinwall.analysis.traffic.placement.Placement.uniform_effects", larger),
    "multiple presence": ("thinwall.analysis.traffic.lane_factors._presence_factors", larger),
    "superelement": ("thinwall.analysis.superelement.condensation._symmetric_part", larger),
    "error estimate": ("thinwall.analysis.accuracy.estimate.errors", lambda errors: errors / 2),
}


def spoilt(function, spoil):
    return lambda *arguments, **keys: spoil(function(*arguments, **keys))


def plant_in_family(patch, element, method):
    start = Part.__init__

    def start_spoilt(part, mesh, cells, sections, section_of):
        start(part, mesh, cells, sections, section_of)
        if sections[0].element == element:
            setattr(part, method, spoilt(getattr(part, method), IN_PARTS[method]))

    patch.setattr(Part, "__init__", start_spoilt)


def plant_in_function(patch, path, spoil):
    """In its own class or module, and in every module that has imported it."""
    owner, _, name = path.rpartition(".")
    right = pkgutil.resolve_name(path)
    importers = [module for module in list(sys.modules.values()) if getattr(module, "__dict__", {}).get(name) is right]
    for holder in (pkgutil.resolve_name(owner), *importers):
        patch.setattr(holder, name, spoilt(right, spoil))


def pytest_addoption(parser):
    parser.addoption("--fault", required=True)


@pytest.fixture(scope="session", autouse=True)
def planted_fault(request):
    fault = request.config.getoption("fault")
    with pytest.MonkeyPatch.context() as patch:
        if fault in ELSEWHERE:
            plant_in_function(patch, *ELSEWHERE[fault])
        else:
            plant_in_family(patch, *fault.split())
        yield
