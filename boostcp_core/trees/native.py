"""The two calls of XGBoost's C interface that every round makes.

``Booster.boost`` and ``Booster.predict`` describe their arrays and check feature names afresh on
each call. On a small table that takes longer than the tree, so here it is done once.
"""

import ctypes
import json

import numpy as np
import xgboost as xgb
from xgboost.libpath import find_lib_path

_LIBRARY = ctypes.CDLL(find_lib_path()[0])  # the copy that xgboost has already loaded
_LIBRARY.XGBGetLastError.restype = ctypes.c_char_p
_MARGINS = json.dumps(
    {"type": 1, "training": True, "iteration_begin": 0, "iteration_end": 0, "strict_shape": False}
).encode()


class NativeRounds:
    """Fill ``gradient`` and ``hessian`` (rows x outputs) in place, then call ``boost``."""

    def __init__(self, booster: xgb.Booster, data: xgb.DMatrix, outputs: int) -> None:
        self.gradient, self.hessian = np.zeros((2, data.num_row(), outputs), dtype=np.float32)
        self._arrays = [
            json.dumps(array.__array_interface__).encode()
            for array in (self.gradient, self.hessian)
        ]
        self._booster, self._data = booster, data

    def boost(self, rounds_so_far: int) -> np.ndarray:
        """Add a round, and return the booster's output on all rows."""
        handles = self._booster.handle, self._data.handle
        _check(_LIBRARY.XGBoosterTrainOneIter(*handles, rounds_so_far, *self._arrays))
        shape, dimensions, values = ctypes.c_void_p(), ctypes.c_uint64(), ctypes.c_void_p()
        answers = map(ctypes.byref, (shape, dimensions, values))
        _check(_LIBRARY.XGBoosterPredictFromDMatrix(*handles, _MARGINS, *answers))
        output = np.empty_like(self.gradient)
        ctypes.memmove(output.ctypes.data, values, output.nbytes)
        return output


def _check(status: int) -> None:
    if status:
        raise xgb.core.XGBoostError(_LIBRARY.XGBGetLastError().decode())
