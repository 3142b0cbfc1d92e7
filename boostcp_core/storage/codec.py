"""Model parts to JSON and named blobs, and back. Only the classes listed here can be made.

The tags and the classes' field names are the file format. Renaming either takes a new format
version and a migration in ``model_file``.
"""

import io
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np
import xgboost as xgb

from boostcp_core.baselines.forest import MeanForest, QuantileForest
from boostcp_core.baselines.forest_arrays import Forest
from boostcp_core.baselines.gbm import GbmBaseline
from boostcp_core.baselines.given import GivenBaseline, NoBaseline
from boostcp_core.baselines.kernel import KernelRidge, KernelSpace
from boostcp_core.baselines.network import Network, NetworkBaseline
from boostcp_core.baselines.scatter import Scatter
from boostcp_core.baselines.taming import Taming
from boostcp_core.boosting.layers import AdditiveLayer, ScaledLayer
from boostcp_core.conformal.calibration import Calibration
from boostcp_core.model.calibrated import Calibrated
from boostcp_core.model.fitted import FittedModel, Preparation
from boostcp_core.model.state import State
from boostcp_core.options import ModelOptions
from boostcp_core.rows.encoding import ColumnCode, Encoder, Standardiser
from boostcp_core.rows.features import Feature, FeatureSchema
from boostcp_core.rows.ranges import TrainingRange
from boostcp_core.rows.target import TargetScale
from boostcp_core.storage.boosters import read_booster
from boostcp_core.storage.members import read_array
from boostcp_core.trees.average import TreeAverage
from boostcp_core.trees.view import TreeView

PARTS: dict[str, type] = {
    "additive-layer": AdditiveLayer,
    "calibrated": Calibrated,
    "calibration": Calibration,
    "column-code": ColumnCode,
    "encoder": Encoder,
    "feature": Feature,
    "forest": Forest,
    "gbm-baseline": GbmBaseline,
    "given-baseline": GivenBaseline,
    "kernel-ridge": KernelRidge,
    "kernel-space": KernelSpace,
    "mean-forest": MeanForest,
    "model": FittedModel,
    "network": Network,
    "network-baseline": NetworkBaseline,
    "no-baseline": NoBaseline,
    "options": ModelOptions,
    "preparation": Preparation,
    "quantile-forest": QuantileForest,
    "scaled-layer": ScaledLayer,
    "scatter": Scatter,
    "schema": FeatureSchema,
    "standardiser": Standardiser,
    "state": State,
    "taming": Taming,
    "target-scale": TargetScale,
    "training-range": TrainingRange,
    "tree-average": TreeAverage,
    "tree-view": TreeView,
}
_TAGS = {part: tag for tag, part in PARTS.items()}


def encode(value: Any, blobs: dict[str, bytes]) -> Any:
    """``value`` as JSON data; its arrays and boosters are added to ``blobs``."""
    if type(value) in _TAGS:
        members = {f.name: encode(getattr(value, f.name), blobs) for f in fields(value)}
        return {"part": _TAGS[type(value)], "fields": members}
    if isinstance(value, np.ndarray):
        buffer = io.BytesIO()
        np.save(buffer, value, allow_pickle=False)
        return {"array": _add(blobs, "arrays/{}.npy", buffer.getvalue())}
    if isinstance(value, xgb.Booster):
        return {"booster": _add(blobs, "boosters/{}.ubj", bytes(value.save_raw("ubj")))}
    if isinstance(value, tuple | list):
        return [encode(item, blobs) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def decode(data: Any, read: Callable[[str], bytes]) -> Any:
    if isinstance(data, list):
        return tuple(decode(item, read) for item in data)
    if not isinstance(data, dict):
        return data
    if "array" in data:
        return read_array(read(data["array"]))
    if "booster" in data:
        return read_booster(read(data["booster"]))
    members = {name: decode(member, read) for name, member in data["fields"].items()}
    return PARTS[data["part"]](**members)


def _add(blobs: dict[str, bytes], pattern: str, blob: bytes) -> str:
    name = pattern.format(len(blobs))
    blobs[name] = blob
    return name
