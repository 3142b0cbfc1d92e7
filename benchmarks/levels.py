"""Other levels from one coverage fit at α = 0.1, against a refit at each level.

Prints the interval score of the one fit, and of plain stretching, over the refit's.
"""

import numpy as np
import pandas as pd
from scipy.stats import gmean

from benchmarks.protocol import ALPHA, Parts, print_table, read_tables, table_parser
from boostcp_core import BoostedConformalRegressor
from boostcp_core.conformal.quantile import conformal_quantile, rows_needed
from boostcp_core.diagnostics.measures import interval_score

_ALPHAS = (0.5, 0.2, 0.05, 0.01)
_MOST_ROWS = 10_000


def ratios(frame: pd.DataFrame, seed: int) -> list[dict[str, float]]:
    parts = Parts.of(frame.sample(min(len(frame), _MOST_ROWS), random_state=0), seed)
    calibration, test = parts.calibration, parts.test

    def fitted(alpha: float) -> BoostedConformalRegressor:
        model = BoostedConformalRegressor(
            objective="coverage", alpha=alpha, random_state=seed, n_jobs=1
        )
        return model.fit(parts.train.X, parts.train.y).calibrate(calibration.X, calibration.y)

    model, rows = fitted(ALPHA), []
    seen, tuned = (model.predict_interval(part.X) for part in (calibration, test))
    stretches = np.abs(calibration.y - seen.mean(axis=1)) / np.diff(seen)[:, 0]
    for alpha in _ALPHAS:
        if len(calibration.y) < rows_needed(alpha):
            continue
        half = conformal_quantile(stretches, alpha) * np.diff(tuned)
        refit, own, stretched = (
            interval_score(intervals, test.y, alpha)
            for intervals in (
                fitted(alpha).predict_interval(test.X),
                model.predict_interval(test.X, alpha=alpha),
                tuned.mean(axis=1, keepdims=True) + half * [-1, 1],
            )
        )
        rows.append({"α": alpha, "one fit": own / refit, "stretched": stretched / refit})
    return rows


def main() -> None:
    parser = table_parser(__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    arguments = parser.parse_args()
    cells = pd.DataFrame(
        {"table": name, **row}
        for name, frame in read_tables(arguments.folder, arguments.tables).items()
        if (frame["y"] == 0).mean() < 1 - ALPHA  # otherwise [0, 0] covers it
        for seed in arguments.seeds
        for row in ratios(frame, seed)
    )
    for by in ("table", "α"):
        means = cells.groupby(by)[["one fit", "stretched"]].agg(gmean)
        means.loc["all"] = means.agg(gmean)
        print_table(f"By {by}", means.round(3).reset_index().to_dict("records"))


if __name__ == "__main__":
    main()
