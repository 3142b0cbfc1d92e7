"""The model to take away: the tested recipe, fitted again on all but a fresh calibration share.

Everything is learnt afresh from the other rows. The share is drawn without a look at any target,
so split conformal prediction gives this model the same guarantee as the tested one.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from boostcp_core.conformal.quantile import rows_needed
from boostcp_core.errors import InputError
from boostcp_core.estimator import estimator_of, model_of
from boostcp_core.model.conformal_model import ConformalModel
from boostcp_core.progress import Monitor
from boostcp_core.rows.sample import Sample
from boostcp_core.rows.splits import part_sizes
from boostcp_core.rows.times import last_seen, oldest_first
from boostcp_core.runs.preparation import SplitTable
from boostcp_core.runs.result import Result
from boostcp_core.runs.settings import Settings
from boostcp_core.wording import count, level, listing

_SHARE = 0.12
_FEWEST, _MOST = 150, 1000  # calibration rows at α = 0.1; a smaller α takes as many times more
_NEEDS_NO_REFIT = "A cross-conformal model has learnt from every row, so it needs no refit."


def with_final_model(result: Result, data: SplitTable, monitor: Monitor) -> Result:
    """A refit that cannot be made costs no result: a note then says why."""
    if data.settings.calibration == "cross":
        return replace(result, final_model=result.model, notes=(*result.notes, _NEEDS_NO_REFIT))
    try:
        final = refitted(data, model_of(result.model), monitor)
    except InputError as refusal:
        return replace(result, notes=(*result.notes, f"There is no refit. {refusal}"))
    return replace(result, final_model=estimator_of(final))


def refitted(data: SplitTable, tested: ConformalModel, monitor: Monitor) -> ConformalModel:
    """A model with ``tested``'s warnings, or ``InputError`` with the reason why there is none."""
    split, sample = data.split, data.used
    grouped = tested.lead.preprocessor.grouped(sample)
    train, calibration = map(sample.take, refit_split(grouped, data.settings, len(split.train)))
    model = ConformalModel.fit(train, data.settings.model, monitor.part(0, 0.96))
    monitor.report("Calibrating", 0.96)
    # Its file should know the table and the test rows, as neither can test it any more.
    model = model.drawn_from(sample).drawn_from(data.sample.take(split.test))
    evidence = (
        f"This model was refitted on {count(len(train), 'row')} and calibrated on "
        f"{len(calibration):,} others. Its figures and warnings are those of the tested model, "
        f"which learnt from {len(split.train):,}. {tested.trust.evidence}"
    )
    return replace(
        model.calibrated(calibration),
        trust=replace(tested.trust, evidence=evidence, coverage=None),
        regions=tested.regions,
        reading=tested.reading,
    )


def refit_split(
    sample: Sample, settings: Settings, tested_train_rows: int
) -> tuple[np.ndarray, np.ndarray]:
    """The positions that train, and those that calibrate: a random share, or else the latest.

    The share counts subjects where there are such, and divides no subject and no moment. It grows
    until each group that is calibrated by itself has enough for α.
    """
    options, subjects = settings.model, sample.subject_numbers
    units = np.arange(len(sample)) if subjects is None else subjects
    noun, needed = "row" if subjects is None else "subject", rows_needed(options.alpha)
    total, seed = int(units.max()) + 1, options.random_state
    if sample.time is None:  # a stream of its own, so that the share is not the tested model's
        turn = np.random.default_rng(None if seed is None else [seed, 1]).permutation(total)[units]
    else:
        turn = -last_seen(sample.time, subjects)

    def turns(rows: np.ndarray) -> np.ndarray:
        """When each unit among these rows joins the share, earliest first."""
        return np.sort(turn[rows][np.unique(units[rows], return_index=True)[1]])

    groups = {}
    if options.calibrate_by_group and sample.group is not None:
        by_name = pd.Series(units).groupby(sample.group).indices
        groups = {repr(name): turns(rows) for name, rows in by_name.items()}
    need = f"{level(1 - options.alpha)} intervals need {count(needed, noun)} to calibrate on"
    if small := [f"{name} has {len(some)}" for name, some in groups.items() if len(some) < needed]:
        raise InputError(f"{need} in each group, and in the whole table {listing(small)}.")
    if total <= needed:
        raise InputError(f"{need}, and the whole table has {total:,}.")
    wanted = max(_share_size(total, settings, len(groups)), needed)
    last = turns(np.arange(len(sample)))[wanted - 1]
    calibrates = turn <= max([last, *(some[needed - 1] for some in groups.values())])
    if (left := int(np.sum(~calibrates))) <= tested_train_rows:
        raise InputError(
            f"{need}{' in each group' if groups else ''}. That leaves {count(left, 'row')} to "
            f"learn from, and the tested model had {tested_train_rows:,}."
        )
    order = np.arange(len(sample)) if sample.time is None else oldest_first(sample.time)
    return order[~calibrates[order]], order[calibrates[order]]


def _share_size(units: int, settings: Settings, groups: int) -> int:
    """Never more than the tested model was meant to calibrate on."""
    scale = max(0.1 / settings.model.alpha, 1) * max(groups, 1)
    size = round(float(np.clip(_SHARE * units, _FEWEST * scale, _MOST * scale)))
    return min(size, part_sizes(units, settings.train_share, settings.test_share)[1])
