"""A fitted estimator's whole state, less the user's code: what a model file holds."""

from dataclasses import dataclass, replace

import numpy as np

from boostcp_core.model.calibrated import Calibrated
from boostcp_core.model.fitted import FittedModel
from boostcp_core.options import ModelOptions


@dataclass(frozen=True)
class State:
    options: ModelOptions  # as they were when fitting
    model: FittedModel
    target_name: str | None
    prediction_names: tuple[str, ...]
    fit_notes: tuple[str, ...]
    calibrated: Calibrated | None = None
    calibration_notes: tuple[str, ...] = ()

    def for_storage(self) -> "State":
        """Without the rounds past τ, and with words in place of the user's objects."""
        options = self.options
        options = replace(
            options,
            learner=options.learner if isinstance(options.learner, str | None) else "own",
            objective=options.objective if isinstance(options.objective, str) else "own",
            label_cuts=_numbers(options.label_cuts),
            label_weights=_numbers(options.label_weights),
            n_jobs=None,
        )
        model = replace(self.model, layer=self.model.layer.first(self.model.best_round))
        return replace(self, options=options, model=model)


def _numbers(values: object) -> tuple[float, ...] | None:
    return None if values is None else tuple(np.asarray(values, dtype=float).ravel().tolist())
