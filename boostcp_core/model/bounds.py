"""What the user promises of the target: bounds, and whole numbers. Light to import."""

import numpy as np

from boostcp_core.errors import InputError
from boostcp_core.options import Bounds, Options
from boostcp_core.wording import count


def clipped(values: np.ndarray, bounds: Bounds | None) -> np.ndarray:
    return values if bounds is None else np.clip(values, *limits(bounds))


def require_as_promised(target: np.ndarray, options: Options) -> None:
    """Clipping and rounding keep the guarantee only if the targets keep the promise."""
    if options.whole_numbers and len(broken := target[target != np.round(target)]):
        raise InputError(
            f"{len(broken):,} of the targets, such as {float(broken[0])!r}, are not whole numbers, "
            "and whole ends could miss them: round the target, or turn whole numbers off."
        )
    lowest, highest = limits(options.bounds)
    beyond = target[(target < lowest) | (target > highest)]
    if len(beyond):
        raise InputError(
            f"{len(beyond):,} of the targets, such as {beyond[0]:g}, lie beyond the bounds "
            f"({lowest:g} to {highest:g}) and could never be covered: widen or remove the bounds."
        )


def skipping_broken_promises(y: np.ndarray, options: Options) -> tuple[np.ndarray, tuple[str, ...]]:
    """Which outcomes keep the promise, and a note of the others. If none does, that is an error."""
    lowest, highest = limits(options.bounds)
    kept = (lowest <= y) & (y <= highest) & ((y == np.round(y)) | (not options.whole_numbers))
    if kept.all():
        return kept, ()
    if not kept.any():
        require_as_promised(y, options)
    first = y[~kept][0]
    fault = "is not whole" if lowest <= first <= highest else "lies beyond the bounds"
    return kept, (
        f"The update skipped {count(int(np.sum(~kept)), 'row')} of {len(y):,} whose target the "
        f"model rules out: {first:g} {fault}.",
    )


def limits(bounds: Bounds | None) -> tuple[float, float]:
    lower, upper = (None, None) if bounds is None else bounds
    return -np.inf if lower is None else lower, np.inf if upper is None else upper


def possible_range(options: Options) -> tuple[float, float]:
    """The least and the greatest value that a target can take."""
    lowest, highest = limits(options.bounds)
    return (np.ceil(lowest), np.floor(highest)) if options.whole_numbers else (lowest, highest)
