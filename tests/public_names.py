"""The public interface as the tests see it: every name, and every method of a public class."""

import inspect

import boostcp_core
from boostcp_core import figures


def public_objects():
    found = {name: getattr(boostcp_core, name) for name in boostcp_core.__all__}
    del found["figures"]
    for owner, cls in list(found.items()):
        if inspect.isclass(cls):
            for name, method in inspect.getmembers(cls, inspect.isroutine):
                if not name.startswith("_") and _is_offered(method):
                    found[f"{owner}.{name}"] = method
    return found | {f"figures.{name}": getattr(figures, name) for name in figures.__all__}


def _is_offered(method):
    ours = str(getattr(method, "__module__", "")).startswith("boostcp_core")
    return ours and ":meta private:" not in (method.__doc__ or "")


PUBLIC = public_objects()
