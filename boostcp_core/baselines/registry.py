"""One specification per learner. Light to import: a learner's file loads when it is needed."""

from collections.abc import Callable
from dataclasses import dataclass
from pkgutil import resolve_name

from boostcp_core.baselines.base import Fitted, Training
from boostcp_core.progress import Monitor


@dataclass(frozen=True)
class LearnerSpec:
    title: str
    fit: str  # "file:function", within this package
    weak: bool = False  # on purpose, so that boosting's gain over it flatters

    def load(self) -> Callable[[Training, Monitor], Fitted]:
        return resolve_name(f"{__package__}.{self.fit}")


# The kinds of model that gbm and blend weigh, in plain words.
MEMBER_TITLES = {
    "trees": "boosted trees",
    "robust trees": "boosted trees that ignore far values",
    "extra trees": "random trees",
    "kernel": "a smooth curve",
    "robust kernel": "a smooth curve that ignores far values",
    "ridge": "a straight-line fit",
    "network": "a neural network",
}
LEARNERS = {
    "gbm": LearnerSpec("Gradient boosting (gbm)", "blend:fit_gbm"),
    "blend": LearnerSpec("A blend of several models", "blend:fit_blend"),
    "forest": LearnerSpec("The paper's forest", "forest:fit_forest", weak=True),
    "network": LearnerSpec("The paper's network", "network:fit_network"),
}
