"""One round of boosting: through XGBoost's C interface where that is known to work, else Python.

``Booster.update`` and ``Booster.predict`` describe their arrays and check feature names afresh on
each call. On a small table that takes longer than the tree, so the C calls do it once.
"""

import ctypes
import json
from functools import cache

import numpy as np
import xgboost as xgb

# A C function whose arguments have changed may crash, so it is not even tried in a later release.
_CHECKED_RELEASES = ("3.2.", "3.3.", "3.4.")
_MARGINS = json.dumps(
    {"type": 1, "training": True, "iteration_begin": 0, "iteration_end": 0, "strict_shape": False}
).encode()


class PublicRounds:
    """Fill ``gradient`` and ``hessian`` (rows x outputs) in place, then call ``boost``."""

    def __init__(self, booster: xgb.Booster, data: xgb.DMatrix, outputs: int) -> None:
        self.gradient, self.hessian = np.zeros((2, data.num_row(), outputs), dtype=np.float32)
        self._booster, self._data = booster, data

    def boost(self, rounds_so_far: int) -> np.ndarray:
        """Add a round, and return the booster's output on all rows."""
        self._booster.update(self._data, rounds_so_far, lambda *_: (self.gradient, self.hessian))
        output = self._booster.predict(self._data, output_margin=True, training=True)
        return output.reshape(self.gradient.shape)


class NativeRounds(PublicRounds):
    """The same trees, sooner."""

    def __init__(self, booster: xgb.Booster, data: xgb.DMatrix, outputs: int) -> None:
        super().__init__(booster, data, outputs)
        self._arrays = [
            json.dumps(array.__array_interface__).encode()
            for array in (self.gradient, self.hessian)
        ]

    def boost(self, rounds_so_far: int) -> np.ndarray:
        library, handles = _library(), (self._booster.handle, self._data.handle)
        _check(library.XGBoosterTrainOneIter(*handles, rounds_so_far, *self._arrays))
        shape, dimensions, values = ctypes.c_void_p(), ctypes.c_uint64(), ctypes.c_void_p()
        answers = map(ctypes.byref, (shape, dimensions, values))
        _check(library.XGBoosterPredictFromDMatrix(*handles, _MARGINS, *answers))
        output = np.empty_like(self.gradient)
        ctypes.memmove(output.ctypes.data, values, output.nbytes)
        return output


@cache
def fastest_rounds() -> type[PublicRounds]:
    """``NativeRounds`` if they give exactly what the public interface gives on a tiny table."""
    if not xgb.__version__.startswith(_CHECKED_RELEASES):
        return PublicRounds
    try:
        agree = np.array_equal(_trial(NativeRounds), _trial(PublicRounds))
    except Exception:  # whatever has changed, the public interface is the way round it
        agree = False
    return NativeRounds if agree else PublicRounds


def _trial(kind: type[PublicRounds]) -> list[np.ndarray]:
    values = np.arange(16, dtype=np.float32).reshape(8, 2)
    data = xgb.QuantileDMatrix(values, nthread=1)
    booster = xgb.Booster({"num_target": 2, "base_score": 0.0, "nthread": 1}, [data])
    rounds = kind(booster, data, 2)
    rounds.gradient[:], rounds.hessian[:] = values - 8, 1
    return [rounds.boost(count) for count in range(2)]


@cache
def _library() -> ctypes.CDLL:
    from xgboost.libpath import find_lib_path  # private, so it may be gone

    library = ctypes.CDLL(find_lib_path()[0])  # the copy that xgboost has already loaded
    library.XGBGetLastError.restype = ctypes.c_char_p
    return library


def _check(status: int) -> None:
    if status:
        raise xgb.core.XGBoostError(_library().XGBGetLastError().decode())
