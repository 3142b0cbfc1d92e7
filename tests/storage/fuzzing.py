"""Damages stored files by seeded mutations, and reports each that a reader takes badly.

Run it as ``python -m tests.storage.fuzzing KIND FIRST_SEED COUNT``. It caps its own memory and
time, and prints each seed before trying it, so that a crash names its cause.
"""

import faulthandler
import io
import json
import random
import resource
import shutil
import struct
import sys
import tempfile
import traceback
import warnings
import zipfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.exceptions import NotFittedError

from boostcp_core import InputError, load, read_study, summarise_study
from boostcp_core.runs.result_files import read_audit, read_result, read_summary

MODELS = Path(__file__).with_name("fixtures")
RUNS = Path(__file__).parents[1] / "runs" / "fixtures"
SPARE_MEMORY = 2**30
SECONDS_PER_INPUT = 60
NUMBERS = [0, 1, -1, 2, 7, 255, 10**5, 10**9, 2**31 - 1, -(2**31)]
VALUES = [*NUMBERS, 2**63, 10**400, 0.5, 1e308, np.nan, np.inf, None, True, "", "x", [], {}, [[1]]]


def damaged_bytes(blob, draw):
    at = draw.randrange(min(len(blob), draw.choice([130, 2000, len(blob)])))
    kind = draw.choice(["cut", "drop", "bit", "bit", "number", "number", "number", "digit"])
    if kind == "cut":
        return blob[:at]
    if kind == "drop":
        return blob[:at] + blob[at + draw.randint(1, 16) :]
    new = bytes([blob[at] ^ 1 << draw.randrange(8)])
    if kind == "number":
        new = struct.pack(draw.choice([">i", ">q", "<i", "<q"]), draw.choice(NUMBERS))
        at -= at % draw.choice([1, 8])
    if kind == "digit":
        at = draw.choice([i for i, byte in enumerate(blob) if 48 <= byte <= 57] or [at])
        new = draw.choice([b"0", b"1", b"9", b"999999999"])
    return blob[:at] + new + blob[at + len(new) :]


def places(value):
    """Every (container, key) in a JSON document; only the first few of a long list."""
    keys = list(value) if isinstance(value, dict) else range(min(len(value), 3))
    for key in keys:
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def damaged_json(blob, draw):
    document = json.loads(blob)
    everywhere = list(places(document))
    (holder, key), (other, other_key) = draw.choices(everywhere, k=2)
    kind = draw.choice(["value", "value", "value", "swap", "swap", "remove", "repeat", "nest"])
    if kind == "remove":
        del holder[key]
    elif kind == "repeat" and isinstance(holder, list):
        holder.append(holder[key])
    elif kind == "swap":
        alike = [h[k] for h, k in everywhere if k == key or type(h[k]) is type(holder[key])]
        holder[key] = json.loads(json.dumps(draw.choice([*alike, other[other_key]])))
    else:
        holder[key] = "NESTED" if kind == "nest" else draw.choice(VALUES)
    depth = draw.choice([50, 900, 100_000])
    return json.dumps(document).replace('"NESTED"', "[" * depth + "]" * depth).encode()


def damaged_array(blob, draw):
    """A well-formed array that does not fit its place."""
    array = np.load(io.BytesIO(blob))
    changed = array.copy()
    if changed.size:
        changed.flat[draw.randrange(array.size)] = np.array(draw.choice(NUMBERS)).astype(
            array.dtype
        )
    options = [changed, changed, array[:-1], array[:1], array[:0], array.T, array[..., None]]
    options += [array[..., :-1], array.ravel(), array.sum(), np.concatenate([array, array])]
    options += [array.astype(kind) for kind in (float, int, bool, str, "f2", ">f8")]
    buffer = io.BytesIO()
    np.save(buffer, draw.choice([*options, array * np.nan]))
    return buffer.getvalue()


def damaged(name, blob, draw):
    if draw.random() < (0.85 if name.endswith((".json", ".npy", ".npz", ".boostcp")) else 0):
        if name.endswith(".json"):
            return damaged_json(blob, draw)
        return damaged_array(blob, draw) if name.endswith(".npy") else damaged_zip(blob, draw)
    return damaged_bytes(blob, draw)


def damaged_zip(blob, draw):
    """One member is damaged and all are packed again, so the checksums hold."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(blob)) as old, zipfile.ZipFile(buffer, "w") as new:
        suffix = draw.choice(sorted({Path(name).suffix for name in old.namelist()}))
        chosen = draw.choice([name for name in old.namelist() if name.endswith(suffix)])
        for name in old.namelist():
            member = old.read(name)
            new.writestr(name, damaged(name, member, draw) if name == chosen else member)
    return buffer.getvalue()


@cache
def rows():
    return pd.read_csv(MODELS / "rows.csv", parse_dates=["when"])


def saved(model):
    buffer = io.BytesIO()
    model.save(buffer)
    return buffer.getvalue()


@cache
def sound_models():
    return [path.read_bytes() for path in sorted(MODELS.glob("*.boostcp"))]


def try_model(draw, folder):
    model = load(io.BytesIO(damaged(".boostcp", draw.choice(sound_models()), draw)))
    given = rows()[["guess"] * model.needs_predictions_] if model.needs_predictions_ else None
    assert model.predict(rows(), predictions=given).shape == (len(rows()),)
    for boosted in (False, True):
        with suppress(NotFittedError):
            assert model.predict_interval(rows(), boosted=boosted, predictions=given).shape == (
                len(rows()),
                2,
            )
    model.feature_effects()
    model.outside_training_range(rows())
    saved(model)
    with suppress(NotFittedError, InputError):  # format 1 knows one level
        model.predict_interval(rows(), alpha=0.3, predictions=given)
        model.predict_quantiles(rows(), [0.2, 0.8], predictions=given)
        model.predict_cdf(rows(), 0.0, predictions=given)


def try_run(draw, folder):
    source = draw.choice(sorted([*RUNS.glob("result_*"), *RUNS.glob("audit_*")]))
    shutil.copytree(source, folder, dirs_exist_ok=True)
    file = folder / draw.choice(sorted(path.name for path in source.iterdir()))
    file.write_bytes(damaged(file.name, file.read_bytes(), draw))
    if source.name.startswith("audit"):
        read_audit(folder).to_json()
    else:
        read_summary(folder).to_json()
        repr(read_result(folder))


def try_study(draw, folder):
    lines = (
        draw.choice(sorted((RUNS.parents[1] / "studies" / "fixtures").glob("study_*.jsonl")))
        .read_bytes()
        .splitlines()
    )
    line = draw.randrange(len(lines))
    lines[line] = damaged(".json", lines[line], draw)
    (folder / "study.jsonl").write_bytes(b"\n".join(lines) + b"\n")
    summarise_study(read_study(folder / "study.jsonl"))


def outcome(attempt, seed, folder):
    try:
        attempt(random.Random(seed), folder)
    except InputError as error:
        # Under the cap a demand for gigabytes fails, and that must not pass for a refusal.
        causes = "".join(traceback.format_exception(error))
        if not any(sign in causes for sign in ("MemoryError", "bad_alloc")):
            return "refused"
        return f"FAILED by asking for too much memory\n{causes}"
    except Exception:
        return f"FAILED\n{traceback.format_exc(limit=-3)}"
    return "loaded"


def main(kind, first, count):
    warnings.simplefilter("ignore")
    attempt = {"model": try_model, "run": try_run, "study": try_study}[kind]
    with tempfile.TemporaryDirectory() as folder:
        # The libraries take their memory before it is capped. Sound files must load.
        for blob in sound_models() if kind == "model" else ():
            load(io.BytesIO(blob))
        read_result(RUNS / "result_format_1")
        pages = int(Path("/proc/self/statm").read_text().split()[0])
        cap = pages * resource.getpagesize() + SPARE_MEMORY
        resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
        for seed in range(first, first + count):
            print(kind, seed, end=" ", flush=True)
            faulthandler.dump_traceback_later(SECONDS_PER_INPUT, exit=True)
            print(outcome(attempt, seed, Path(folder)), flush=True)


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
