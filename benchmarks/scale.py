"""Time and peak memory of an experiment, and time of an audit, as generated tables grow."""

import argparse
import time
from collections.abc import Sequence

import numpy as np
import pandas as pd

from benchmarks.protocol import TARGET, in_fresh_process, print_table

_AUDIT_SHAPES = ((2_000, 20), (10_000, 280))


def generated_table(rows: int, columns: int = 20) -> pd.DataFrame:
    """Friedman's first function of five columns, with skewed noise whose size follows a sixth."""
    random = np.random.default_rng(0)
    X = random.uniform(size=(rows, columns))
    signal = 10 * np.sin(np.pi * X[:, 0] * X[:, 1]) + 20 * (X[:, 2] - 0.5) ** 2
    y = signal + 10 * X[:, 3] + 5 * X[:, 4] + (0.3 + 2 * X[:, 5]) * random.gamma(2, size=rows)
    return pd.DataFrame(X).add_prefix("x").assign(**{TARGET: y})


def with_text(frame: pd.DataFrame, words: int) -> pd.DataFrame:
    """With cells of that many words, out of 20,000 with Zipf's frequencies, that each move y."""
    random, vocabulary = (
        np.random.default_rng(1),
        np.array([f"w{n}" for n in range(20_000)], object),
    )
    frequency = 1 / np.arange(1, len(vocabulary) + 1)
    picks = random.choice(len(vocabulary), (len(frame), words), p=frequency / frequency.sum())
    y = frame[TARGET] + random.normal(size=len(vocabulary))[picks].sum(axis=1)
    return frame.assign(text=[" ".join(vocabulary[row]) for row in picks], **{TARGET: y})


def timed_experiment(rows: int, learner: str, words: int) -> float:
    """Processor seconds for a whole run on one core, diagnostics included."""
    from boostcp_core import ModelOptions, Settings, run_experiment

    settings = Settings(TARGET, model=ModelOptions(learner=learner, n_jobs=1))
    run_experiment(generated_table(1000), settings)  # pays for imports and compiling
    frame = with_text(generated_table(rows), words) if words else generated_table(rows)
    started = time.process_time()
    run_experiment(frame, settings)
    return time.process_time() - started


def timed_audit(rows: int, columns: int) -> float:
    """Processor seconds to audit one band, which grows the contrast tree and its 199 shuffles."""
    from boostcp_core import audit_intervals

    frame = generated_table(rows, columns)
    frame["lower"], frame["upper"] = frame[TARGET].quantile([0.05, 0.95])
    audit_intervals(frame.head(500), TARGET, "lower", "upper")  # pays for imports and compiling
    started = time.process_time()
    audit_intervals(frame, TARGET, "lower", "upper")
    return time.process_time() - started


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[50_000, 500_000])
    parser.add_argument("--learners", nargs="+", default=["gbm", "blend"])
    parser.add_argument("--words", type=int, default=0, help="in each cell of an added text column")
    options = parser.parse_args(arguments)
    lines = []
    for learner in options.learners:
        runs = [
            in_fresh_process(timed_experiment, rows, learner, options.words)
            for rows in options.rows
        ]
        lines += [
            {
                "Rows": f"{rows:,}",
                "Learner": learner,
                "Seconds": f"{seconds:.1f} (×{seconds / runs[0][0]:.1f})",
                "Peak memory, MB": f"{memory:.0f}",
            }
            for rows, (seconds, memory) in zip(options.rows, runs, strict=True)
        ]
    print_table("Scale, 20 features" + " and text" * bool(options.words), lines)
    print_table(
        "Contrast tree with its noise test",
        (
            {"Test rows": f"{rows:,} × {columns}", "Seconds": f"{timed_audit(rows, columns):.2f}"}
            for rows, columns in _AUDIT_SHAPES
        ),
    )


if __name__ == "__main__":
    main()
