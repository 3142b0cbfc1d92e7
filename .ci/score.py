"""Prints what saved models answer, so that two environments can be compared.

python score.py fit     saves the models, and the rows as a server would receive them
python score.py         loads and asks them
"""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from boostcp_core import BoostedConformalRegressor, load

LEARNERS = ("gbm", "blend", "forest", "network")


def fit() -> None:
    random, rows = np.random.default_rng(0), 420
    words = random.choice(["tall", "small", "old", "new", "quiet", "house", "flat"], (rows, 8))
    X = pd.DataFrame(
        {
            "size": np.where(random.random(rows) < 0.05, np.nan, random.random(rows)),
            "town": random.choice(["north", "south"], rows),
            "sold": pd.date_range("2020-01-01", periods=rows).strftime("%Y-%m-%d"),
            "advert": [" ".join(row) for row in words],
        }
    ).sample(frac=1, random_state=0)
    y = X["advert"].str.count("tall") + (0.1 + X["size"].fillna(0)) * random.normal(size=rows)
    X[400:].to_json("rows.json", orient="records")
    for learner in LEARNERS:
        model = BoostedConformalRegressor(learner=learner, max_rounds=10, folds=2)
        model.fit(X[:300], y[:300]).calibrate(X[300:400], y[300:400]).save(f"{learner}.boostcp")


def answers(learner: str) -> list[float]:
    model, rows = load(f"{learner}.boostcp"), json.loads(Path("rows.json").read_text())
    found = [model.predict_interval(rows), model.predict_quantiles(rows, [0.25, 0.5])]
    found.append(model.update(rows, model.predict(rows)).predict_interval(rows))
    model.save("updated.boostcp")
    return np.ravel(found).tolist()


if __name__ == "__main__":
    if sys.argv[1:] == ["fit"]:
        fit()
    print(json.dumps({learner: answers(learner) for learner in LEARNERS}))
