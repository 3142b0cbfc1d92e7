"""What a model keeps of its two stages: of the train rows, and of calibration."""

from dataclasses import dataclass, field

from boostcp_core.conformal.calibrators import Calibrator
from boostcp_core.model.guarantee import Guarantee
from boostcp_core.model.overlap import RowPrints
from boostcp_core.rows.features import FeatureSchema
from boostcp_core.rows.profile import Profile
from boostcp_core.rows.sample import Sample
from boostcp_core.stored import stored


@stored(
    "training-record", "target_name prediction_names notes weighted time_name subject_name rows"
)
@dataclass(frozen=True)
class TrainingRecord:
    """The names of the columns that had a role, and what there is to say of the train rows."""

    target_name: str | None
    prediction_names: tuple[str, ...]
    notes: tuple[str, ...]
    weighted: bool = False
    time_name: str | None = None
    subject_name: str | None = None
    rows: RowPrints | None = None

    @classmethod
    def of(cls, sample: Sample, schema: FeatureSchema, notes: tuple[str, ...]) -> "TrainingRecord":
        return cls(
            sample.target_name,
            sample.prediction_names,
            notes,
            sample.weight is not None,
            sample.time_name,
            sample.subject_name,
            RowPrints.of(sample, schema),
        )


@stored("calibration", "baseline boosted guarantee notes profile typical_length stray_remarks")
@dataclass(frozen=True)
class Calibration:
    """The two calibrators, what they guarantee, and what their rows were like."""

    baseline: Calibrator
    boosted: Calibrator
    guarantee: Guarantee = field(default_factory=Guarantee)
    notes: tuple[str, ...] = ()
    profile: Profile | None = None
    typical_length: float | None = None
    stray_remarks: tuple[str, ...] = ()
