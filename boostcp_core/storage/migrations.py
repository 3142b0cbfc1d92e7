"""Rewrites the JSON of format 1 files as format 2 has it, before anything is built from it."""

import re
from typing import Any

from boostcp_core.storage.codec import encode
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
