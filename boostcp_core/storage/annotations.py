"""Holds what was read from a file against the annotations of the classes that it was put in."""

import builtins
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from inspect import isfunction
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints


def parts_of(value: Any) -> Iterator[Any]:
    """``value`` and all that it holds, through dataclasses, tuples and mappings."""
    yield value
    if is_dataclass(value):
        value = [getattr(value, field.name) for field in fields(value)]
    elif isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, tuple | list):
        for item in value:
            yield from parts_of(item)


def require_annotated_types(part: Any) -> None:
    """Raise a TypeError if a field of this dataclass holds a type that it does not state."""
    kind: type = type(part)
    for name, annotation in _annotations(kind).items():
        if not _is_a(getattr(part, name), annotation):
            raise TypeError(f"{kind.__name__}.{name} is not {annotation}")


@cache
def _annotations(kind: type) -> dict[str, Any]:
    hints = get_type_hints(kind, localns=_NamesOrAny(vars(sys.modules[kind.__module__])))
    return {field.name: hints[field.name] for field in fields(kind)}


class _NamesOrAny(dict[str, Any]):
    """A name that a module imports only for the type checker stands for anything."""

    def __missing__(self, name: str) -> Any:
        return getattr(builtins, name, Any)


def _is_a(value: Any, annotation: Any) -> bool:
    origin, arguments = get_origin(annotation) or annotation, get_args(annotation)
    if origin in (Union, UnionType):
        return any(_is_a(value, option) for option in arguments)
    if origin is Literal:
        return isinstance(value, str | int) and value in arguments
    if origin in (tuple, list, Sequence):
        if not isinstance(value, tuple | list):
            return False
        if origin is tuple and arguments and arguments[-1] is not Ellipsis:
            return len(value) == len(arguments) and all(map(_is_a, value, arguments))
        return not arguments or all(_is_a(item, arguments[0]) for item in value)
    if origin in (dict, Mapping):
        return isinstance(value, Mapping) and (
            not arguments or all(_is_a(item, arguments[1]) for item in value.values())
        )
    if origin in (int, bool, float):
        return isinstance(value, int) or (origin is float and isinstance(value, float))
    if getattr(origin, "_is_protocol", False):
        methods = [name for name, member in vars(origin).items() if isfunction(member)]
        return all(hasattr(value, name) for name in methods if not name.startswith("_"))
    return origin is Any or not isinstance(origin, type) or isinstance(value, origin)
