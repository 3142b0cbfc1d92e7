"""The names under which values are stored. They are the file formats, so each class states its own.

An attribute can thus be renamed without a new format, and a field cannot join one by accident.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any, TypeVar

Kind = TypeVar("Kind", bound=type)


@dataclass(frozen=True)
class Part:
    tag: str
    kind: type
    attributes: Mapping[str, str]  # by stored name


PARTS: dict[str, Part] = {}  # by tag; nothing else can be built from a file


def stored(tag: str, names: str, *, left_out: str = "", **renamed: str) -> Callable[[Kind], Kind]:
    """Declare a dataclass's tag and the stored ``names`` of its fields, with spaces between.

    A name is its field's, unless ``renamed`` says ``name="field"``. Files that lack a name get the
    field's default, as do the fields that are ``left_out``.
    """

    def declare(kind: Kind) -> Kind:
        attributes = {name: renamed.get(name, name) for name in names.split()}
        if unstated := {f.name for f in fields(kind)} ^ {*attributes.values(), *left_out.split()}:
            raise TypeError(f"@stored and the fields of {kind.__name__} differ in {unstated}")
        PARTS[tag] = Part(tag, kind, attributes)
        kind.stored_as = PARTS[tag]  # type: ignore[attr-defined]
        return kind

    return declare


def stored_values(value: Any) -> dict[str, Any]:
    """A declared value's fields, by stored name."""
    return {name: getattr(value, field) for name, field in value.stored_as.attributes.items()}


def stored_json(value: Any) -> Any:
    """A value of numbers, text, lists and declared classes, as ``json.dumps`` takes it."""
    if hasattr(value, "stored_as"):
        return {name: stored_json(item) for name, item in stored_values(value).items()}
    return [stored_json(item) for item in value] if isinstance(value, tuple | list) else value


def from_stored(kind: Any, values: Mapping[str, Any]) -> Any:
    """The inverse of ``stored_values``. A name that was never declared is a ``TypeError``."""
    attributes = kind.stored_as.attributes
    if unknown := [name for name in values if name not in attributes]:
        raise TypeError(f"unexpected name {unknown[0]!r}")
    return kind(**{attributes[name]: value for name, value in values.items()})
