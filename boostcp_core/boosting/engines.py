"""Runs the preset's engine, above a floor if the objective asks for one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from boostcp_core.boosting.auto import boost_auto
from boostcp_core.boosting.layers import GuardedLayer, ScaledLayer, raised
from boostcp_core.boosting.paper import boost_paper
from boostcp_core.boosting.selection import Boosted, Task
from boostcp_core.conformal.quantile import capped_quantile
from boostcp_core.conformal.scores import BANDS, SMALLEST_SPREAD, Band
from boostcp_core.objectives.base import Rows
from boostcp_core.objectives.specification import Floor, Losses
from boostcp_core.progress import Monitor

Engine = Callable[[Task, Losses, Monitor], Boosted]

_ENGINES: dict[str, Engine] = {"auto": boost_auto, "paper": boost_paper}
_STRETCH_KNOTS = 6  # rounds other than τ are only looked at, so their stretch is interpolated
_POWERS = np.linspace(0.7, 1.6, 46)
_CLEAR_TREND, _TREND_LEFT = 2.0, 0.5  # in standard errors


@dataclass(frozen=True)
class _FittedFloor:
    layer: ScaledLayer
    power: float
    quantile: float  # its Q on the held-out train rows
    ends: np.ndarray  # train rows x (lower, upper) at that Q; NaN where no fold holds a row out


def boost(task: Task, losses: Losses, monitor: Monitor) -> Boosted:
    engine = _ENGINES[task.training.options.resolved_preset.name]
    if losses.floor is None:
        boosted = engine(task, losses, monitor)
        return replace(boosted, cv_ends=_cv_ends(task, boosted, boosted.best_round))
    floor = _boost_floor(task, losses, losses.floor, monitor.part(0, 0.45))
    short = engine(replace(task, floor=floor.ends), losses, monitor.part(0.45, 1))

    # τ = 0 means the baseline's own intervals, and the floor may have found those uneven.
    last = short.layer.rounds
    best = max(short.best_round, min(last, int(floor.layer.rounds > 0 or floor.power != 1)))
    knots = np.union1d(np.linspace(0, last, _STRETCH_KNOTS).round().astype(int), [best]).tolist()
    stretches = tuple(
        max(short.judge.quantile(rows, band), SMALLEST_SPREAD) / floor.quantile
        for rows, band in _held_out(task, short, knots)
    )
    layer = GuardedLayer(short.layer, floor.layer, floor.power, tuple(knots), stretches)
    judge, ends = replace(short.judge, floor=None), _cv_ends(task, short, best)
    return replace(short, layer=layer, best_round=best, judge=judge, cv_ends=ends)


def _cv_ends(task: Task, boosted: Boosted, rounds: int) -> np.ndarray:
    ((rows, band),), judge = _held_out(task, boosted, [rounds]), boosted.judge
    if rounds == 0:
        band = BANDS[task.training.options.baseline](task.estimate.take(rows.index))
        judge = replace(judge, floor=None)
    ends = np.full((len(task.rows.y), 2), np.nan)
    ends[rows.index] = np.column_stack(judge.ends(rows, band))
    return ends


def _boost_floor(task: Task, losses: Losses, floor: Floor, monitor: Monitor) -> _FittedFloor:
    """By Newton steps under either preset.

    The paper's coverage loss is flat where one region holds all the misses. A learning rate meant
    for the paper's stumps does not apply.
    """
    options = task.training.options
    if _ENGINES[options.resolved_preset.name] is not boost_auto:
        options = replace(options, learning_rate=None)
    task = replace(
        task,
        training=replace(task.training, options=options),
        rows=replace(task.rows, alpha=floor.alpha),
        stage="Boosting the guard",
    )
    boosted = boost_auto(task, losses._replace(auto=floor.objective), monitor)
    ((rows, band),) = _held_out(task, boosted, [boosted.best_round])
    power = _evening_power(rows, band)
    band = raised(band, power)
    quantile = max(boosted.judge.quantile(rows, band), SMALLEST_SPREAD)
    ends = np.full((len(task.rows.y), 2), np.nan)
    ends[rows.index] = np.column_stack(band.ends(quantile))
    layer = boosted.layer.first(boosted.best_round)
    assert isinstance(layer, ScaledLayer)
    return _FittedFloor(layer, power, quantile, ends)


def _evening_power(rows: Rows, band: Band) -> float:
    """The power of the spread at which wide and narrow intervals miss alike, or 1 if in doubt.

    The pinball loss is flat near its least, so boosting stops with the wide ones still too narrow.
    """
    width = np.log(band.even[1])
    width -= width.mean()
    error = np.sqrt(rows.alpha * (1 - rows.alpha) * np.square(width).sum())

    def trend(power: float) -> float:
        scores = raised(band, power).scores(rows.y)
        return float(width[scores > capped_quantile(scores, rows.alpha)].sum())

    if np.ptp(width) < 1e-6 or abs(first := trend(1)) <= _CLEAR_TREND * error:
        return 1.0
    powers = _POWERS[_POWERS > 1] if first > 0 else _POWERS[_POWERS < 1][::-1]
    even = (power for power in powers if np.sign(first) * trend(power) <= _TREND_LEFT * error)
    return float(next(even, powers[-1]))


def _held_out(task: Task, boosted: Boosted, rounds: Sequence[int]) -> Iterator[tuple[Rows, Band]]:
    """At each of the ascending ``rounds``, all folds' held-out rows under their own fold's band."""
    inputs, staged = task.training.inputs, []
    for index, (_, held) in enumerate(task.folds):
        part = replace(inputs, matrix=inputs.matrix[held], view=inputs.view[held])
        staged.append(boosted.fold_layer(index).bands(part, task.estimate.take(held), rounds))
    rows = task.rows.take(np.concatenate([held for _, held in task.folds]))
    for bands in zip(*staged, strict=True):
        centres, spreads = zip(*(band.even for band in bands), strict=True)
        yield rows, Band.scaled(np.concatenate(centres), np.concatenate(spreads))
