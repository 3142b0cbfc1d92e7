"""The guarded objective: the shortest intervals that give up on no region.

``length`` earns its figure on the rows that need wide intervals, by missing them. Here it boosts
above a floor: the ``coverage`` objective's band for a miss rate a little under the limit.

Each interval is the hull of the two bands, and each band takes its own objective's steps. The
hull grows with Q, so calibrating it keeps marginal coverage (nested conformal prediction; Gupta,
Kuchibhotla and Ramdas 2022). The limit on a region's miss rate is an aim, not a guarantee.
"""

from boostcp_core.objectives.coverage import PinballCoverage
from boostcp_core.objectives.length import Length
from boostcp_core.objectives.specification import Floor, Losses, NumberOption, ObjectiveSpec
from boostcp_core.options import Options

# Of the way from α to the limit. The rest allows for the floor's own unevenness.
_FLOOR_SHARE = 0.6
_HIGHEST_FLOOR_ALPHA = 0.9


class GuardedLength(Length):
    loss_name = "Guarded length (target's units)"


def _losses(options: Options, *_: object) -> Losses:
    alpha = options.alpha * (1 + _FLOOR_SHARE * (options.miss_limit - 1))
    floor = Floor(PinballCoverage(), min(alpha, max(options.alpha, _HIGHEST_FLOOR_ALPHA)))
    return Losses(GuardedLength(), GuardedLength(), floor=floor)


SPEC = ObjectiveSpec(
    title="Guarded",
    help="As short as possible without giving up on any region.",
    losses=_losses,
    chart="guard",
    reading="Short intervals are tempted to give up on the hardest rows, on the right. The guard "
    "aims to keep every part near the dotted line or above it; only the average is guaranteed.",
    numbers=(
        NumberOption(
            "miss_limit",
            "a region may be missed about this many times α",
            lowest=1,
            highest=4,
            step=0.1,
            in_a_name="limit {:g}α",
            unnamed=Options.miss_limit,
        ),
    ),
    worst_miss_rate=lambda options: min(options.miss_limit * options.alpha, 1),
)
