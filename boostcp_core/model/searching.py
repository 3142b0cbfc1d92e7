"""How the estimator behaves under scikit-learn's ``clone``, ``set_params`` and ``score``."""

import copy
import warnings
from typing import Any, Self

from sklearn.base import BaseEstimator, RegressorMixin

from boostcp_core.baselines.own_settings import is_fitted, unfitted_copy

# Every other option shapes the intervals alone.
_SHAPE_THE_POINT = ("learner", "preset", "random_state", "bounds", "n_jobs")


class SearchableRegressor(RegressorMixin, BaseEstimator):
    learner: Any

    def set_params(self, **params: Any) -> Self:
        """Change options, as in scikit-learn. A learner that came fitted is copied first.

        Parameters
        ----------
        **params
            Options by name, and the learner's own as ``learner__name``.

        Returns
        -------
        BoostedConformalRegressor
            This model.

        Examples
        --------
        >>> BoostedConformalRegressor().set_params(alpha=0.05).alpha
        0.05
        """
        learner = params.get("learner", self.learner)
        if any(name.startswith("learner__") for name in params) and is_fitted(learner):
            warnings.warn(
                "The learner came fitted and is never refitted, so its settings may change "
                "nothing: pass an unfitted one to tune them.",
                stacklevel=2,
            )
            params = {**params, "learner": copy.deepcopy(learner)}  # clones share the caller's
        unseen = [name for name in params if name.partition("__")[0] not in _SHAPE_THE_POINT]
        before = self.get_params(deep=False)
        super().set_params(**params)
        if changed := [name for name in unseen if params[name] is not before[name]]:
            self._unseen_by_score = changed
        return self

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """R² of the point prediction. It says nothing of the intervals: see ``interval_scorer``.

        Parameters
        ----------
        X, y
            Rows and their targets.
        sample_weight
            A weight for each row; None weighs them equally.

        Returns
        -------
        float
            1 for a perfect prediction, and 0 for one as good as the mean.

        Examples
        --------
        >>> bool(0 < model.score(X_new, y_new) < 1)
        True
        """
        if unseen := getattr(self, "_unseen_by_score", None):
            warnings.warn(
                f"score is the R² of the point prediction, so it cannot rank {', '.join(unseen)} "
                "by their intervals: pass scoring=boostcp_core.interval_scorer.",
                stacklevel=2,
            )
        return super().score(X, y, sample_weight)

    def __sklearn_clone__(self) -> Self:
        # A copy of a fitted learner would forget what it learnt, and be refitted.
        learner = self.learner if is_fitted(self.learner) else unfitted_copy(self.learner)
        bare = copy.copy(self)
        bare.learner = None
        twin: Self = super(SearchableRegressor, bare).__sklearn_clone__()
        twin.learner = learner
        return twin
