"""Runs the preset's engine, above a floor if the objective asks for one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from boostcp_core.boosting.auto import boost_auto
from boostcp_core.boosting.layers import GuardedLayer, ScaledLayer, raised
from boostcp_core.boosting.paper import boost_paper
from boostcp_core.boosting.selection import Boosted, BoostingTask
from boostcp_core.conformal.quantile import capped_quantile
from boostcp_core.conformal.scores import BANDS, SMALLEST_SPREAD, Band
from boostcp_core.objectives.specification import Floor, Losses
from boostcp_core.progress import Monitor
from boostcp_core.rows.encoded import EncodedRows

Engine = Callable[[BoostingTask, Losses, Monitor], Boosted]

_ENGINES: dict[str, Engine] = {"auto": boost_auto, "paper": boost_paper}
_STRETCH_KNOTS = 6  # rounds other than τ are only looked at, so their stretch is interpolated
_POWERS = np.linspace(0.7, 1.6, 46)
_CLEAR_TREND, _TREND_LEFT = 2.0, 0.5  # in standard errors


@dataclass(frozen=True)
class _FittedFloor:
    layer: ScaledLayer
    power: float
    band: Band  # of the held-out train rows
    quantile: float  # its Q there
    ends: np.ndarray  # train rows x (lower, upper) at that Q; NaN where no fold holds a row out


@dataclass(frozen=True)
class HeldOutAtTau:
    """The train rows that some fold held out, as that fold's trees see them."""

    rows: EncodedRows
    band: Band  # the one of the layer's bands that covers most evenly
    ends: np.ndarray  # train rows x (lower, upper); NaN for the other rows


def boost(task: BoostingTask, losses: Losses, monitor: Monitor) -> tuple[Boosted, HeldOutAtTau]:
    engine = _ENGINES[task.options.resolved_preset.name]
    if losses.floor is None:
        boosted = engine(task, losses, monitor)
        ((rows, band),) = _held_out(task, boosted, [boosted.best_round])
        return boosted, HeldOutAtTau(rows, band, _ends(task, boosted, rows, band))
    floor = _boost_floor(task, losses, losses.floor, monitor.part(0, 0.45))
    short = engine(replace(task, floor=floor.ends), losses, monitor.part(0.45, 1))

    # τ = 0 means the baseline's own intervals, and the floor may have found those uneven.
    last = short.layer.rounds
    best = max(short.best_round, min(last, int(floor.layer.rounds > 0 or floor.power != 1)))
    knots = np.union1d(np.linspace(0, last, _STRETCH_KNOTS).round().astype(int), [best]).tolist()
    staged = dict(zip(knots, _held_out(task, short, knots), strict=True))
    stretches = tuple(
        max(short.cv_loss.quantile(*held), SMALLEST_SPREAD) / floor.quantile
        for held in staged.values()
    )
    layer = GuardedLayer(short.layer, floor.layer, floor.power, tuple(knots), stretches)
    guarded, (rows, band) = replace(short, layer=layer, best_round=best), staged[best]
    held = HeldOutAtTau(rows, floor.band, _ends(task, guarded, rows, band))
    return replace(guarded, cv_loss=replace(short.cv_loss, floor=None)), held


def _ends(task: BoostingTask, boosted: Boosted, rows: EncodedRows, band: Band) -> np.ndarray:
    cv_loss = boosted.cv_loss
    if boosted.best_round == 0:
        band = BANDS[task.options.baseline](task.estimate.take(rows.index))
        cv_loss = replace(cv_loss, floor=None)
    return _on_train_rows(task, rows, cv_loss.ends(rows, band))


def _on_train_rows(
    task: BoostingTask, rows: EncodedRows, ends: tuple[np.ndarray, np.ndarray]
) -> np.ndarray:
    every = np.full((len(task.rows.y), 2), np.nan)
    every[rows.index] = np.column_stack(ends)
    return every


def _boost_floor(
    task: BoostingTask, losses: Losses, floor: Floor, monitor: Monitor
) -> _FittedFloor:
    """By Newton steps under either preset.

    The paper's coverage loss is flat where one region holds all the misses. A learning rate meant
    for the paper's stumps does not apply.
    """
    options = task.options
    if _ENGINES[options.resolved_preset.name] is not boost_auto:
        options = replace(options, learning_rate=None)
    task = replace(
        task,
        options=options,
        rows=replace(task.rows, alpha=floor.alpha),
        stage="Boosting the guard",
    )
    boosted = boost_auto(task, losses._replace(auto=floor.objective), monitor)
    ((rows, band),) = _held_out(task, boosted, [boosted.best_round])
    power = _evening_power(rows, band)
    band = raised(band, power)
    quantile = max(boosted.cv_loss.quantile(rows, band), SMALLEST_SPREAD)
    layer = boosted.layer.first(boosted.best_round)
    assert isinstance(layer, ScaledLayer)
    return _FittedFloor(
        layer, power, band, quantile, _on_train_rows(task, rows, band.ends(quantile))
    )


def _evening_power(rows: EncodedRows, band: Band) -> float:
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


def _held_out(
    task: BoostingTask, boosted: Boosted, rounds: Sequence[int]
) -> Iterator[tuple[EncodedRows, Band]]:
    """At each of the ascending ``rounds``, all folds' held-out rows under their own fold's band."""
    staged = []
    for index, (_, held) in enumerate(task.folds):
        layer = boosted.fold_layer(index)
        staged.append(layer.bands(task.rows.take(held), task.estimate.take(held), rounds))
    rows = task.rows.take(np.concatenate([held for _, held in task.folds]))
    for bands in zip(*staged, strict=True):
        centres, spreads = zip(*(band.even for band in bands), strict=True)
        yield rows, Band.scaled(np.concatenate(centres), np.concatenate(spreads))
