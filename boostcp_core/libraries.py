"""What BoostCP needs to know of the libraries under it: their versions, and why one won't load."""

import sys
from functools import cache
from importlib import import_module
from importlib.metadata import PackageNotFoundError, version

_OPENMP_REMEDIES = {
    "darwin": "run `brew install libomp` (Homebrew is at brew.sh)",
    "win32": "install Microsoft's Visual C++ Redistributable",
    "linux": "install libgomp, on Debian and Ubuntu with `sudo apt-get install libgomp1`",
}


def xgboost_problem() -> str | None:
    """Load XGBoost. A sentence on what to install if the system lacks its OpenMP, or None."""
    try:
        import_module("xgboost")
    except Exception as error:
        if problem := explain_load_error(error):
            return problem
        raise
    return None


def explain_load_error(error: BaseException) -> str | None:
    """The remedy, if a library is missing or XGBoost cannot load, whose own message buries it."""
    if isinstance(error, ModuleNotFoundError) and error.name and "." not in error.name:
        return (
            f"BoostCP needs {error.name} for this, and it is not installed: run `pip install .` in "
            "BoostCP's folder. The small install for scoring works from Python only."
        )
    if "XGBoost Library" not in str(error) or "could not be loaded" not in str(error):
        return None
    remedy = _OPENMP_REMEDIES.get(sys.platform, _OPENMP_REMEDIES["linux"])
    return (
        "XGBoost could not be loaded, most likely because this computer has no OpenMP library: "
        f"{remedy}, and then start BoostCP again."
    )


@cache
def installed_version(name: str) -> str | None:
    """Found without importing. A CPU build counts as the release that it was built from."""
    for distribution in (name, f"{name}-cpu"):
        try:
            return version(distribution).partition("+")[0]
        except PackageNotFoundError:
            continue
    return None
