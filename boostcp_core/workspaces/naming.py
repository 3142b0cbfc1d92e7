"""What runs are called: each by its own settings, and side by side by what sets them apart."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from boostcp_core.objectives.registry import OBJECTIVES, objective_of
from boostcp_core.runs.settings import Settings
from boostcp_core.tables.table import ReadOptions
from boostcp_core.wording import count, listing
from boostcp_core.workspaces.saved_run import Request, SavedRun

# Settings that the method's own words cover, or that change no result.
_SAID_OTHERWISE = {
    *("target", "features", "model", "baseline", "learner", "objective"),
    *(number.name for objective in OBJECTIVES.values() for number in objective.numbers),
    *("prediction_columns", "n_jobs", "dismissed"),
}
# Any other setting reads as its name and its value.
_PHRASES = {
    "alpha": "α {}",
    "preset": "{}",
    "random_state": "seed {}",
    "max_rounds": "up to {} rounds",
    "folds": "{} folds",
    "selection": "τ by {}",
    "subject_column": "subjects by {}",
    "group_column": "groups by {}",
}
_MOST_LISTED = 3


def run_name(request: Request) -> str:
    """The table, the method, and every setting that is not the default."""
    settings, table = request.draft.settings, request.draft.recipe.title[:50]
    if request.kind == "audit":
        return f"{table}: {_method(request)['method']}"
    changed = _changes(settings)
    first = [changed.pop(name) for name in ("alpha", "preset") if name in changed]
    parts = [*_method(request).values(), *first, *_repeats(request), *changed.values()]
    return f"{table}: {', '.join(parts)}"


def by_table(runs: Sequence[SavedRun]) -> dict[str, list[SavedRun]]:
    """The runs of each table and target, under a title that no other group has."""
    groups: dict[tuple[str, ...], list[SavedRun]] = {}
    for run in runs:
        key: tuple[str, ...] = ("Unreadable runs",)
        if run.request is not None:
            recipe = run.draft.recipe
            key = (f"{recipe.title}: {run.draft.settings.target}", recipe.origin, recipe.digest)
        groups.setdefault(key, []).append(run)
    titles = [title for title, *_ in groups]
    return {
        title if titles.count(title) == 1 else f"{title} (as in #{members[-1].number})": members
        for title, members in zip(titles, groups.values(), strict=True)
    }


def telling_apart(runs: Sequence[SavedRun]) -> dict[str, str]:
    """By id, a short label for each run of one table. A name that the visitor gave is kept."""
    requests = {run.id: run.request for run in runs if run.request is not None}
    features = list(dict.fromkeys(name for r in requests.values() for name in r.draft.features))
    traits = {key: _traits(request, features) for key, request in requests.items()}
    shared = set.intersection(*(set(each.items()) for each in traits.values())) if traits else set()
    labels = {run.id: run.label for run in runs}
    for run in runs:
        if run.request is not None and not _renamed(run.name, run.request):
            own = [trait[1] for trait in traits[run.id].items() if trait not in shared]
            words = [*(own or _method(run.request).values()), *_repeats(run.request)]
            labels[run.id] = replace(run, name=", ".join(words)).label
    return labels


def _renamed(name: str, request: Request) -> bool:
    # A stored name may be cut short, or date from when names listed fewer settings.
    return not (": " in name and run_name(request).startswith(name))


def _method(request: Request) -> dict[str, str]:
    settings, options = request.draft.settings, request.draft.settings.model
    if request.kind == "audit":
        return {"method": f"audit of {' to '.join(settings.prediction_columns[-2:])}"}
    learner = "own predictions" if settings.prediction_columns else options.resolved_learner
    numbers = [
        number.in_a_name.format(value)
        for number in objective_of(options).numbers
        if (value := getattr(options, number.name)) != number.unnamed
    ]
    return {
        "method": "no baseline" if options.baseline == "none" else f"{options.baseline} {learner}",
        "objective": ", ".join([options.objective, *numbers]),
    }


def _repeats(request: Request) -> list[str]:
    if not request.seeds:
        return []
    shares = [f"train share {_said(request.train_shares)}"] if request.train_shares else []
    return [count(len(request.seeds), "split"), *shares]


def _traits(request: Request, all_features: Sequence[str]) -> dict[str, str]:
    """All that can differ between two runs of one table, in words."""
    draft = request.draft
    traits = _method(request) | _changes(draft.settings)
    if request.kind != "audit" and draft.settings.prediction_columns:
        traits["predictions"] = f"from {_said(draft.settings.prediction_columns)}"
    if left_out := [name for name in all_features if name not in draft.features]:
        fewer = len(draft.features) < len(left_out)
        traits["features"] = (
            f"only {_said(draft.features)}" if fewer else f"without {_said(left_out)}"
        )
    for repair in draft.recipe.repairs:
        traits[repr(repair)] = repair.label[:1].lower() + repair.label[1:]
    options, usual = vars(draft.recipe.options), vars(ReadOptions())
    return traits | {name: f"read with {said}" for name, said in _unlike(options, usual).items()}


def _changes(settings: Settings) -> dict[str, str]:
    now, usual = settings.to_json(), Settings(settings.target).to_json()
    return _unlike(now["model"] | now, usual["model"] | usual)


def _unlike(values: Mapping[str, Any], usual: Mapping[str, Any]) -> dict[str, str]:
    return {
        name: _phrase(name, value)
        for name, value in values.items()
        if name not in _SAID_OTHERWISE and value not in (usual[name], "auto")
    }


def _phrase(name: str, value: Any) -> str:
    words = name.replace("_", " ")
    if isinstance(value, bool):
        return words if value else f"no {words}"
    if name == "bounds":
        ends = zip(("at least", "at most"), value, strict=True)
        return listing([f"{side} {end:g}" for side, end in ends if end is not None])
    return _PHRASES.get(name, f"{words} {{}}").format(_said(value))


def _said(value: Any) -> str:
    if isinstance(value, Mapping):
        value = [f"{name} as {each}" for name, each in value.items()]
    if isinstance(value, list | tuple):
        return listing([_said(each) for each in value], most=_MOST_LISTED)
    return f"{value:g}" if isinstance(value, float) else "none" if value is None else str(value)
