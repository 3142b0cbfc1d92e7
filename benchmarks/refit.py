"""The refitted model against the tested one, on rows that neither has seen.

Prints their coverage on simulated tables, and on real ones the refit's interval score and length
over the tested model's.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import gmean
from sklearn.tree import DecisionTreeRegressor

from benchmarks.protocol import ALPHA, TARGET, print_table, read_tables, table_parser
from boostcp_core import ModelOptions, Settings, run_experiment
from boostcp_core.diagnostics.measures import interval_score

_ROLES: dict[str, dict[str, Any]] = {
    "rows": {},
    "subjects": {"subject_column": "subject"},
    "weights": {"weight_column": "weight"},
    "both": {"subject_column": "subject", "weight_column": "weight"},
}


def intervals(frame: pd.DataFrame, settings: Settings, new: pd.DataFrame) -> dict[str, np.ndarray]:
    result = run_experiment(frame, settings, diagnostics=False)
    assert result.final_model is not None, result.notes
    models = {"tested": result.model, "refitted": result.final_model}
    return {name: model.predict_interval(new) for name, model in models.items()}


def coverage(ends: np.ndarray, y: np.ndarray) -> float:
    return float(np.mean((ends[:, 0] <= y) & (y <= ends[:, 1])))


def simulated_coverages(kind: str, tables: int) -> pd.DataFrame:
    """Each model's coverage of 2,000 new rows, each of a new subject, for each made-up table.

    The learner memorises its rows, and noisy subjects have few rows and little weight. So a leak,
    or a calibration that counted rows or weight, would cover too little.
    """

    def draw(random: np.random.Generator, subjects: int, repeated: bool) -> pd.DataFrame:
        x, noise = random.uniform(size=subjects), random.choice([1, 4], subjects, p=[0.7, 0.3])
        y = 3 * x + noise * random.normal(size=subjects)
        frame = pd.DataFrame({"x": x, TARGET: y, "weight": 1 / noise**2})
        frame = frame.reset_index(names="subject")
        frame = frame.take(frame.index.repeat(np.where(noise == 1, 5, 1) if repeated else 1))
        return frame.assign(**{TARGET: frame[TARGET] + 0.2 * random.normal(size=len(frame))})

    found = []
    for seed in range(tables):
        random, roles = np.random.default_rng(seed), _ROLES[kind]
        repeated = "subject_column" in roles
        frame, new = draw(random, 300 if repeated else 800, repeated), draw(random, 2000, False)
        options = ModelOptions(
            learner=DecisionTreeRegressor(), max_rounds=2, folds=2, random_state=seed, n_jobs=1
        )
        ends = intervals(frame, Settings(TARGET, ["x"], options, refit=True, **roles), new)
        found.append({name: coverage(each, new[TARGET].to_numpy()) for name, each in ends.items()})
    return pd.DataFrame(found)


def gain(frame: pd.DataFrame, seed: int, learner: str) -> dict[str, float]:
    """A fifth of the table, or its latest fifth, is kept from the whole run."""
    timed = "time" in frame
    order = np.arange(len(frame)) if timed else np.random.default_rng(seed).permutation(len(frame))
    seen, new = (frame.take(rows) for rows in np.split(order, [round(0.8 * len(frame))]))
    options = ModelOptions(learner=learner, objective="guarded", random_state=seed, n_jobs=1)
    settings = Settings(TARGET, model=options, latest_by="time" if timed else None, refit=True)
    (tested, refitted), y = intervals(seen, settings, new).values(), new[TARGET].to_numpy()
    return {
        "score": interval_score(refitted, y, ALPHA) / interval_score(tested, y, ALPHA),
        "length": np.diff(refitted).mean() / np.diff(tested).mean(),
        "tested covers": coverage(tested, y),
        "refitted covers": coverage(refitted, y),
    }


def main() -> None:
    parser = table_parser(__doc__)
    parser.add_argument("--seeds", nargs="*", type=int, default=[1, 2, 3])
    parser.add_argument("--learner", default="gbm")
    parser.add_argument("--simulated", type=int, default=100, help="tables of each kind")
    arguments = parser.parse_args()
    lines = []
    for kind in _ROLES if arguments.simulated else ():
        found = 100 * simulated_coverages(kind, arguments.simulated)
        means = {name: f"{each.mean():.1f} ± {each.sem():.1f}" for name, each in found.items()}
        lines.append({"calibration by": kind, **means})
    print_table("Mean coverage (%) and its standard error", lines)
    if not arguments.seeds:
        return
    runs = pd.DataFrame(
        {"table": name, **gain(frame, seed, arguments.learner)}
        for name, frame in read_tables(arguments.folder, arguments.tables).items()
        for seed in arguments.seeds
    )
    table = runs.groupby("table", sort=False).agg(gmean)
    table.loc["geometric mean"] = table.agg(gmean)
    print_table("Refitted over tested", table.round(3).reset_index().to_dict("records"))


if __name__ == "__main__":
    main()
