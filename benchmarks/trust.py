"""How often the trust summary raises a false alarm, and how often it finds a real fault.

python -m benchmarks.trust [SCALE]     SCALE multiplies the number of draws
"""

import sys
from collections import Counter
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import stats

from boostcp_core import ModelOptions, Settings, audit_intervals, run_experiment
from boostcp_core.trust.summary import TITLES, Trust


def table(seed: int, rows: int, noise: str = "even") -> pd.DataFrame:
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(random.uniform(size=(rows, 3)), columns=["a", "b", "c"])
    error = {
        "even": random.normal(size=rows),
        "uneven": (0.3 + 2 * frame["b"]) * random.normal(size=rows),
        "skewed": random.exponential(size=rows),
        "heavy": random.standard_t(3, size=rows),
    }[noise]
    return frame.assign(y=4 * frame["a"] + error)


def run(rows: int, noise: str) -> Callable[[int], Trust]:
    """Independent rows, so the guarantee holds. A rough given prediction keeps the runs quick."""

    def judge(seed: int) -> Trust:
        frame = table(seed, rows, noise).eval("guess = 3.5 * a")
        options = ModelOptions(random_state=seed, folds=2, max_rounds=40, n_jobs=1)
        return run_experiment(frame, Settings("y", model=options, prediction_columns="guess")).trust

    return judge


def audit(rows: int, coverage: float, in_a_tenth: float | None = None) -> Callable[[int], Trust]:
    """Intervals that claim 90%, with a known true coverage."""

    def judge(seed: int) -> Trust:
        frame = table(seed, rows)
        true = np.where(frame["c"] < 0.1, in_a_tenth or coverage, coverage)
        reach, centre = stats.norm.ppf((1 + true) / 2), 4 * frame["a"]
        frame = frame.assign(lo=centre - reach, hi=centre + reach)
        return audit_intervals(frame, "y", "lo", "hi", random_state=seed).trust

    return judge


CASES = {
    "Audit, 60 rows, truly 90%": (audit(60, 0.9), 400),
    "Audit, 200 rows, truly 90%": (audit(200, 0.9), 200),
    "Run, 300 rows, even noise": (run(300, "even"), 60),
    "Run, 1,500 rows, uneven noise": (run(1500, "uneven"), 40),
    "Audit, 2,000 rows, truly 90%": (audit(2000, 0.9), 40),
    "Audit, 200 rows, truly 80%": (audit(200, 0.8), 40),
    "Audit, 2,000 rows, 93% but 60% in a tenth": (audit(2000, 0.93, 0.6), 20),
    "Run, 1,500 rows, skewed noise": (run(1500, "skewed"), 20),
    "Run, 1,500 rows, heavy tails": (run(1500, "heavy"), 20),
}


def main(scale: float) -> None:
    print("| Case | Draws | Sound | Caution | Unreliable |\n| --- | --- | --- | --- | --- |")
    for name, (judge, usual) in CASES.items():
        draws = max(round(scale * usual), 1)
        found = Counter(judge(seed).status for seed in range(draws))
        shares = " | ".join(f"{found[status] / draws:.1%}" for status in TITLES)
        print(f"| {name} | {draws} | {shares} |", flush=True)


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 1)
