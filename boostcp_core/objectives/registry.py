"""Objectives by name. A new one is a file with a ``SPEC``, and a line here."""

from importlib import import_module

from boostcp_core.objectives.specification import Losses, ObjectiveSpec
from boostcp_core.options import Options


def _spec(file: str) -> ObjectiveSpec:
    return import_module(f"{__package__}.{file}").SPEC


OBJECTIVES = {
    "guarded": _spec("guarded"),
    "length": _spec("length"),
    "coverage": _spec("coverage"),
    "balanced": _spec("balanced"),
    "groups": _spec("groups"),
    "label-length": _spec("label_length"),
}
RECOMMENDED = "guarded"


def objective_of(options: Options) -> ObjectiveSpec:
    if not isinstance(options.objective, str):
        return options.objective.specification
    return OBJECTIVES.get(options.objective, _NOT_STORED)


def _gone(*_: object) -> Losses:
    raise AssertionError("check_options refuses an objective that is only a name")


_NOT_STORED = ObjectiveSpec(title="Your own", help="A saved run keeps only its name.", losses=_gone)
