"""Trying one setting after another: the baselines that runs share, and a first look at a run."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from boostcp_core.model.baseline_cache import reusing_baselines
from boostcp_core.progress import Monitor
from boostcp_core.runs.experiment import baseline_preview, run_experiment
from boostcp_core.runs.result import Result
from boostcp_core.runs.settings import Settings
from boostcp_core.tables.table import Table
from boostcp_core.workspaces.memory import bytes_in, remember
from boostcp_core.workspaces.saved_run import SavedRun

_PREVIEW_SHARE = 0.3  # of the progress bar
_previews: dict[Path, Result] = {}  # by scratch folder, while the run works


def experiment_in(
    workspace: Path, folder: Path, table: Table, settings: Settings, preview: bool, monitor: Monitor
) -> Result:
    """A run that reuses its own workspace's baselines, and no other's."""
    own: dict[Hashable, Any] = {}  # the cache may drop one between the preview and the run

    def kept(key: Hashable, make: Callable[[], Any]) -> Any:
        if key not in own:
            own[key] = remember((workspace, key), make, bytes_in, however_large=False)
        return own[key]

    with reusing_baselines(kept):
        if not preview or settings.model.random_state is None:
            return run_experiment(table, settings, monitor=monitor)
        fitting = _without_curves(monitor.part(0, _PREVIEW_SHARE))
        _previews[folder] = first = baseline_preview(table.frame, settings, fitting)
        try:
            result = run_experiment(table, settings, monitor=monitor.part(_PREVIEW_SHARE, 1))
        finally:
            del _previews[folder]
    summary, earlier = result.summary, first.summary.seconds
    summary = replace(summary, seconds=summary.seconds + earlier)
    return replace(result, summary=replace(summary, fit_seconds=summary.fit_seconds + earlier))


def preview_of(run: SavedRun) -> Result | None:
    """The baseline's result, once an active run has got that far."""
    return _previews.get(run.scratch_folder)


def settings_tried(run: SavedRun, runs: Sequence[SavedRun]) -> int:
    """How many different settings have been tested for this run's table and target."""
    table = _table_of(run)
    tested = [r for r in runs if r.state == "finished" and r.kind == "experiment"]
    return len({repr(r.draft.settings) for r in tested if _table_of(r) == table})


def _table_of(run: SavedRun) -> tuple[str, ...]:
    recipe = run.draft.recipe
    return recipe.origin, recipe.name, recipe.digest, run.draft.settings.target


def _without_curves(monitor: Monitor) -> Monitor:
    """A preview plays no rounds, so its losses are single points."""
    hear = monitor.listener
    return replace(monitor, listener=hear and (lambda now: hear(replace(now, cv_losses=None))))
