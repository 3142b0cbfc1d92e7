"""Which learner fits the baseline. A new one is a file and a line here."""

from collections.abc import Callable

from boostcp_core.baselines.base import Fitted, Training
from boostcp_core.baselines.forest import fit_forest
from boostcp_core.baselines.gbm import fit_gbm
from boostcp_core.baselines.given import NoBaseline, fit_given
from boostcp_core.baselines.network import fit_network
from boostcp_core.progress import Monitor

LEARNERS: dict[str, Callable[[Training, Monitor], Fitted]] = {
    "gbm": fit_gbm,
    "forest": fit_forest,
    "network": fit_network,
}


def fit_baseline(training: Training, monitor: Monitor) -> Fitted:
    if training.options.baseline == "none":
        return NoBaseline(), NoBaseline().estimate(training.inputs)
    if training.inputs.predictions is not None:
        return fit_given(training, monitor)
    return LEARNERS[training.options.resolved_learner](training, monitor)
