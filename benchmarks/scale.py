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


def timed_experiment(rows: int) -> tuple[float, float]:
    """Seconds to fit, calibrate and predict, and seconds in all."""
    from boostcp_core import Settings, run_experiment

    run_experiment(generated_table(1000), Settings(TARGET))  # pays for imports and compiling
    frame, started = generated_table(rows), time.perf_counter()
    summary = run_experiment(frame, Settings(TARGET)).summary
    return summary.fit_seconds, time.perf_counter() - started


def timed_audit(rows: int, columns: int) -> float:
    """Seconds to audit one band, which grows the contrast tree and its 199 shuffles."""
    from boostcp_core import audit_intervals

    frame = generated_table(rows, columns)
    frame["lower"], frame["upper"] = frame[TARGET].quantile([0.05, 0.95])
    audit_intervals(frame.head(500), TARGET, "lower", "upper")  # pays for imports and compiling
    started = time.perf_counter()
    audit_intervals(frame, TARGET, "lower", "upper")
    return time.perf_counter() - started


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[50_000, 500_000])
    measured = {
        rows: in_fresh_process(timed_experiment, rows) for rows in parser.parse_args(arguments).rows
    }
    (first_fit, first_total), _ = next(iter(measured.values()))
    print_table(
        "Scale, 20 features",
        (
            {
                "Rows": f"{rows:,}",
                "Seconds for the model": f"{fit:.1f} (×{fit / first_fit:.1f})",
                "With diagnostics": f"{total:.1f} (×{total / first_total:.1f})",
                "Peak memory, MB": f"{memory:.0f}",
            }
            for rows, ((fit, total), memory) in measured.items()
        ),
    )
    print_table(
        "Contrast tree with its noise test",
        (
            {"Test rows": f"{rows:,} × {columns}", "Seconds": f"{timed_audit(rows, columns):.2f}"}
            for rows, columns in _AUDIT_SHAPES
        ),
    )


if __name__ == "__main__":
    main()
