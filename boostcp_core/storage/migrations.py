"""Rewrites the JSON of each older format as the next has it, before anything is built from it."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import expit, logit

from boostcp_core.conformal.adaptive import step_for
from boostcp_core.conformal.quantile import capped_quantile
from boostcp_core.storage.codec import Reference, encode
from boostcp_core.trust.summary import UNRECORDED


def model_from_format_1(state: dict[str, Any]) -> dict[str, Any]:
    """Format 1 kept Q and dropped the scores, so its calibrators know one level."""
    fields = dict(state["fields"])
    options = fields["options"]["fields"]

    def fixed(quantile: float) -> dict[str, Any]:
        return _part("fixed-calibrator", tuned_quantile=quantile, alpha=options["alpha"])

    def calibrator(old: dict[str, Any]) -> dict[str, Any]:
        if not old["groups"]:
            return fixed(old["quantile"])
        own = [fixed(quantile) for quantile in old["group_quantiles"]]
        shared = [fixed(old["quantile"])]
        return _part("group-calibrator", names=old["groups"], own=own, shared=shared)

    if calibrated := fields.pop("calibrated"):
        for method in ("baseline", "boosted"):
            fields[f"{method}_calibrator"] = calibrator(calibrated["fields"][method]["fields"])
    fields["fits"] = [fit := fields.pop("model")]
    if options["baseline"] in ("residual", "none") or options["objective"] in (
        "coverage",
        "groups",
    ):
        fit["fields"]["boosted_law"] = _part("error-law")  # for when it is calibrated again
    if (baseline := fit["fields"]["baseline"])["part"] == "gbm-baseline":
        fit["fields"]["baseline"] = _as_blend(baseline["fields"])
    return _part("conformal-model", **fields, trust=encode(UNRECORDED, lambda _: None))


def _as_blend(gbm: dict[str, Any]) -> dict[str, Any]:
    """Format 1's gbm had two members at most, each in a field of its own."""
    share, trees = (
        gbm["kernel_share"],
        _part("boosted-trees", start=gbm["start"], trees=gbm["trees"]),
    )
    members = [_part("member", name="trees", weight=1 - share, models=[trees])]
    if gbm["kernel"] is not None:
        members.append(_part("member", name="kernel", weight=share, models=[gbm["kernel"]]))
    return _part("blend-baseline", taming=gbm["taming"], members=members, scatter=gbm["scatter"])


def model_from_format_2(state: dict[str, Any], get: Callable[[Reference], Any]) -> dict[str, Any]:
    """Format 2 had all of a model's fields side by side, and another rule for updates."""
    fields = _calibrators_from_format_2(state, get)["fields"]
    fields.pop("updated_rows", None)

    def gathered(tag: str, same: str, **renamed: str) -> dict[str, Any]:
        names = {name: name for name in same.split()} | renamed
        return _part(tag, **{new: fields.pop(old) for new, old in names.items() if old in fields})

    same = "target_name prediction_names weighted time_name subject_name"
    training = gathered("training-record", same, notes="fit_notes", rows="train_rows")
    calibration = gathered(
        "calibration",
        "profile typical_length stray_remarks",
        baseline="baseline_calibrator",
        boosted="boosted_calibrator",
        guarantee="promise",
        notes="calibration_notes",
    )
    calibrated = calibration["fields"].get("boosted") is not None
    return _part(
        state["part"], **fields, training=training, calibration=calibration if calibrated else None
    )


def _calibrators_from_format_2(data: Any, get: Callable[[Reference], Any]) -> Any:
    if isinstance(data, list):
        return [_calibrators_from_format_2(item, get) for item in data]
    if not isinstance(data, dict) or "part" not in data:
        return data
    fields = {name: _calibrators_from_format_2(item, get) for name, item in data["fields"].items()}
    if data["part"] == "scores":
        fields["censored"] = np.zeros(len(get(fields["score"])), dtype=np.int8)
    if data["part"] == "rolling-calibrator":
        scores = get(fields["scores"]["fields"]["score"])
        quantile = float(capped_quantile(scores, fields["alpha"]))
        fields["step"] = step_for(scores, quantile)
        old = _format_2_quantile(scores, fields["alpha"], fields.pop("working_alpha"))
        fields["stretch"] = float(np.log(max(1 + (old - quantile) / fields["step"], 1e-12)))
    return _part(data["part"], **fields)


def _format_2_quantile(scores: np.ndarray, alpha: float, working_alpha: float) -> float:
    """Q at a working miss rate. Once that asked for more than the largest score, Q grew past it."""
    if working_alpha == alpha:
        return float(capped_quantile(scores, alpha))
    least = 1 / (len(scores) + 1)
    level = expit(logit(alpha) + logit(max(working_alpha, least / 2)) - logit(alpha))
    overdue = max(least - working_alpha, 0) / alpha
    step = scores.max() - np.median(scores) or 1.0
    return float(capped_quantile(scores, float(level)) + overdue * step)


def result_from_format_1(data: Any) -> Any:
    """Format 1 said what each value was under "is", and tagged a part with its class's name."""
    if isinstance(data, list):
        return [result_from_format_1(item) for item in data]
    if not isinstance(data, dict):
        return data
    inner = {
        name: result_from_format_1(item)
        for name, item in (data.get("fields") or data.get("items") or {}).items()
    }
    match data["is"]:
        case "mapping":
            return {"mapping": inner}
        case "array":
            return {"array": data["name"]}
        case "table":
            return {"table": data["number"], "columns": data["columns"], "mixed": data["mixed"]}
        case "settings":
            return {"settings": data["values"]}
        case "model":
            return {"model": True}
    return {"part": re.sub(r"\B([A-Z])", r"-\1", data["is"]).lower(), "fields": inner}


def _part(tag: str, /, **fields: Any) -> dict[str, Any]:
    return {"part": tag, "fields": fields}
