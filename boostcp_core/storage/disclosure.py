"""Says what a model's file reveals of its rows, for someone who is about to share it."""

from boostcp_core.baselines.forest import QuantileForest
from boostcp_core.baselines.kernel import KernelRidge
from boostcp_core.model.conformal_model import ConformalModel
from boostcp_core.storage.annotations import parts_of
from boostcp_core.wording import listing

_NAMED_COLUMNS = 3


def what_it_reveals(model: ConformalModel) -> str:
    parts, held = list(parts_of([fit.baseline for fit in model.fits])), []
    if landmarks := [len(part.landmarks) for part in parts if isinstance(part, KernelRidge)]:
        held.append(f"the features of {max(landmarks):,} or more train rows")
    if any(isinstance(part, QuantileForest) for part in parts):
        held.append("train rows' targets")
    columns = [feature for feature in model.schema.features if not feature.part]
    if names := [repr(f.column) for f in columns if f.levels and not f.is_text]:
        held.append(
            f"the values of {listing(names, most=_NAMED_COLUMNS)} with their mean targets, which "
            "for an ID is one row's own"
        )
    if names := [repr(f.column) for f in columns if f.is_text]:
        held.append(f"the text that rows share in {listing(names, most=_NAMED_COLUMNS)}")
    held.append("each column's range")
    if model.calibration is not None:
        held.append("each calibration row's error")
    return f"The model file reveals {'; '.join(held)}. Share it as carefully as the data."
