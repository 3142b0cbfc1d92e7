"""A file whose members are each well formed, but do not fit together, is refused as it loads."""

import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

from boostcp_core import InputError, load

FIXTURES = Path(__file__).with_name("fixtures")


def fields_of(data, tag):
    if isinstance(data, dict) and data.get("part") == tag:
        return data["fields"]
    inner = data.values() if isinstance(data, dict) else data if isinstance(data, list) else ()
    return next((found for item in inner if (found := fields_of(item, tag))), None)


def changed(model, tag, name, new):
    """The fixture with one field set to ``new``, or its array put through ``new``."""
    with zipfile.ZipFile(FIXTURES / f"format-1-{model}.boostcp") as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    manifest = json.loads(members["manifest.json"])
    fields = fields_of(manifest, tag)
    if callable(new):
        member = fields[name]["array"]
        np.save(buffer := io.BytesIO(), new(np.load(io.BytesIO(members[member]))))
        members[member] = buffer.getvalue()
    else:
        fields[name] = new
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for member, blob in (members | {"manifest.json": json.dumps(manifest)}).items():
            archive.writestr(member, blob)
    return file


def test_a_harmless_change_loads():
    assert load(changed("gbm", "model", "loss_name", "Other")).loss_name_ == "Other"


@pytest.mark.parametrize(
    ("model", "tag", "name", "new", "cause"),
    [
        ("gbm", "model", "loss_name", 3, "FittedModel.loss_name is not"),
        ("gbm", "model", "best_round", 10**6, "sizes in a model"),
        ("gbm", "options", "alpha", 2, "between 0 and 1"),
        ("gbm", "tree-average", "outputs", 5000, "sizes in a tree-average"),
        ("gbm", "tree-view", "kept", lambda kept: kept + 1000, "out of bounds"),
        ("gbm", "target-scale", "unit", float("nan"), "a number for each row"),
        ("forest", "forest", "value", lambda value: value[:-1], "sizes in a forest"),
        ("quantile-forest", "quantile-forest", "draws", lambda draws: draws[:-1], "sizes in a"),
    ],
)
def test_parts_that_do_not_fit_are_refused(model, tag, name, new, cause):
    with pytest.raises(InputError, match="damaged") as refusal:
        load(changed(model, tag, name, new))
    assert cause in str(refusal.value.__cause__)
