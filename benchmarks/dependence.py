"""How often the tests and margins cry wolf on dependent rows, and how often they find a fault.

Run it as `python -m benchmarks.dependence`. No model is fitted: the target is pure noise around a
known centre, so the calibrated intervals are valid and even unless a fault is planted.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import signal

from boostcp_core.baselines.losses import weighted_quantiles
from boostcp_core.diagnostics.changes import Comparison, stretch_needed
from boostcp_core.diagnostics.contrast import ContrastSearch
from boostcp_core.diagnostics.dependence import INDEPENDENT, Dependence
from boostcp_core.diagnostics.evaluation import Evaluator
from boostcp_core.diagnostics.measures import SIGNIFICANCE, Evaluation, Slices
from boostcp_core.diagnostics.slices import rate_range
from boostcp_core.progress import Monitor

ALPHA = 0.1
Random = np.random.Generator


@dataclass(frozen=True, eq=False)
class Part:
    """Calibration or test rows. ``draw`` makes a column that is as dependent as the noise."""

    dependence: Dependence
    draw: Callable[[], np.ndarray]


def subjects(count: int, spread: float, size_matters: bool = False) -> Callable[[Random], Part]:
    """About 25 rows each, log-normal with this spread. Larger subjects may also be noisier."""

    def part(random: Random) -> Part:
        sizes = np.ceil(25 * random.lognormal(-(spread**2) / 2, spread, count)).astype(int)
        of_row = np.repeat(np.arange(count), sizes)
        scale = (sizes[of_row] / 25) ** (0.25 * size_matters)
        return Part(
            Dependence(subjects=of_row),
            lambda: (
                scale * (random.normal(size=count)[of_row] + random.normal(0, 0.4, len(of_row)))
            ),
        )

    return part


def series(memory: float, rows: int = 2000) -> Callable[[Random], Part]:
    """AR(1) noise, in which neighbours have the correlation ``memory``."""
    times = np.arange(rows, dtype=float)
    return lambda random: Part(Dependence(times=times), lambda: _wander(random, rows, memory))


def panel(count: int = 40, moments: int = 50) -> Callable[[Random], Part]:
    """Every subject at every moment: its own level, a swing that all share, and a little more."""
    subject, moment = np.divmod(np.arange(count * moments), moments)

    def part(random: Random) -> Part:
        def draw() -> np.ndarray:
            shared = random.normal(size=count)[subject] + _wander(random, moments, 0.7)[moment]
            return 0.7 * shared + random.normal(0, 0.4, len(subject))

        return Part(Dependence(subject, moment.astype(float)), draw)

    return part


CASES = {
    "120 equal subjects": subjects(120, 0),
    "120 unequal subjects": subjects(120, 1),
    "120 unequal, the large ones noisier": subjects(120, 1, size_matters=True),
    "20 unequal subjects": subjects(20, 1),
    "Series, correlation 0": series(0),
    "Series, correlation 0.9": series(0.9),
    "Series, correlation 0.99": series(0.99),
    "40 subjects at 50 moments": panel(),
}


class Trial:
    """One made-up table. With ``aware`` false, its rows are judged as if independent."""

    def __init__(self, case: Callable[[Random], Part], seed: int, aware: bool = True) -> None:
        self.random = np.random.default_rng(seed)
        self.calibration, self.test = case(self.random), case(self.random)
        self.aware = aware
        rows, of = len(self.test.draw()), self.test.dependence
        steady = np.zeros(rows) if of.times is None else of.times
        if of.subjects is not None:
            steady = self.random.normal(size=rows)[of.subjects]
        self.X = pd.DataFrame(
            {
                "steady": steady,  # fixed per subject, or else the time itself
                "slow": np.sign(self.test.draw()) + self.random.random(rows),
                "hour": np.arange(rows) % 24,
                "free": self.random.random(rows),
            }
        )
        self.search = ContrastSearch(self.X)

    def judge(
        self, scale: float | np.ndarray = 1, shuffle: bool = False
    ) -> tuple[Evaluation, np.ndarray]:
        """Calibrate on fresh noise, and test on noise times ``scale``. Also gives the stretches."""
        noise = self.calibration.draw()
        half = _half_length(np.abs(noise), self.calibration.dependence)
        y = scale * self.test.draw()
        evaluator = Evaluator(
            self.search,
            y,
            ALPHA,
            len(noise),
            shuffle=shuffle,
            n_jobs=1,
            dependence=self._known(self.test),
            calibration=self._known(self.calibration),
        )
        evaluation = evaluator.evaluate(np.tile([-half, half], (len(y), 1)), Monitor())
        return evaluation, stretch_needed(np.tile([-half, half], (len(noise), 1)), noise)

    def low(self, scale: float = 1) -> bool:
        return self.judge(scale)[0].metrics.undercoverage_p_value <= SIGNIFICANCE / 2

    def uneven(self, scale: float | np.ndarray = 1) -> bool:
        p_value = self.judge(scale, shuffle=True)[0].metrics.unevenness_p_value
        return p_value is not None and p_value <= SIGNIFICANCE

    def margins(self) -> dict[str, float]:
        """Whether two equally good methods seem to differ, and the share of bars that miss."""
        (before, stretch_before), (after, stretch_after) = self.judge(), self.judge()
        calibration = self._known(self.calibration)
        comparison = Comparison(before, after, stretch_before, stretch_after, ALPHA, calibration)
        ranks = self.X["steady"].rank(method="first").to_numpy() - 1
        fifths = Slices(tuple("abcde"), (5 * ranks / len(ranks)).astype(int))
        worth = np.array([after.effective_rows(fifths.of_row == fifth) for fifth in range(5)])
        low, high = rate_range(fifths.means(~after.missed), worth)
        # What these very intervals cover in the long run, which is what a bar is a range for.
        truth = np.mean([np.abs(self.test.draw()) <= after.intervals[:, 1] for _ in range(50)])
        return {
            "length": not comparison.length().within_noise,
            "coverage": not comparison.coverage().within_noise,
            "deviation": not comparison.deviation().within_noise,
            "bars": float(np.mean((truth < low) | (truth > high))),
        }

    def _known(self, part: Part) -> Dependence:
        return part.dependence if self.aware else INDEPENDENT


def rates(case: Callable[[Random], Part], tables: int) -> pd.Series:
    """The share of tables with each alarm. Rates that are far from 0 need only a fifth of them."""
    found = []
    for seed in range(tables):
        trial = Trial(case, seed)
        alarms = {"low": trial.low(), "uneven": trial.uneven(), **trial.margins()}
        if seed % 5 == 0:
            unaware = Trial(case, seed, aware=False)
            alarms["low, unaware"], alarms["uneven, unaware"] = unaware.low(), unaware.uneven()
            alarms["low, planted"] = trial.low(2)
            alarms["uneven, planted"] = trial.uneven(np.where(trial.X["hour"] < 6, 3, 1))
        found.append(alarms)
    return pd.DataFrame(found).astype(float).mean()


def _wander(random: Random, steps: int, memory: float) -> np.ndarray:
    shocks = random.normal(size=steps)
    shocks[1:] *= np.sqrt(1 - memory**2)
    return np.asarray(signal.lfilter([1], [1, -memory], shocks))


def _half_length(scores: np.ndarray, dependence: Dependence) -> float:
    """The plain 1 − α quantile, subjects counting equally: no slack that could hide an alarm."""
    weights = dependence.promise_weights(len(scores))
    return float(weighted_quantiles(scores, 1 - ALPHA, weights))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", type=int, default=200, help="per case (default: 200)")
    tables = parser.parse_args().tables
    for name, case in CASES.items():
        shares = [f"{alarm} {100 * share:.1f}%" for alarm, share in rates(case, tables).items()]
        print(f"{name}: {'; '.join(shares)}", flush=True)


if __name__ == "__main__":
    main()
