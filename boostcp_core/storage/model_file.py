"""Writes and reads the .boostcp file: a zip of JSON, arrays and boosters, with no pickle."""

import io
import json
import os
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, TypeVar

import numpy as np
import xgboost as xgb

import boostcp_core
from boostcp_core.baselines.registry import LEARNERS
from boostcp_core.errors import InputError
from boostcp_core.files import write_atomically
from boostcp_core.model.conformal_model import ConformalModel
from boostcp_core.storage.boosters import read_booster
from boostcp_core.storage.codec import Reference, decode, encode
from boostcp_core.storage.members import Members, read_array, read_json
from boostcp_core.storage.migrations import model_from_format_1, model_from_format_2
from boostcp_core.storage.soundness import require_sound, try_out

FORMAT_VERSION = 3
_FORMAT_NAME = "boostcp-model"
_MANIFEST = "manifest.json"
_LARGEST_UNPACKED = 2**31

File = str | os.PathLike[str] | IO[bytes]
Estimator = TypeVar("Estimator")


def write_model(model: ConformalModel, file: File) -> None:
    """A path is replaced only once the whole file is written."""
    blobs: dict[str, bytes] = {}

    def put(value: Any) -> Reference | None:
        if isinstance(value, xgb.Booster):
            kind, name, blob = "booster", f"boosters/{len(blobs)}.ubj", value.save_raw("ubj")
        elif isinstance(value, np.ndarray):
            np.save(content := io.BytesIO(), value, allow_pickle=False)
            kind, name, blob = "array", f"arrays/{len(blobs)}.npy", bytearray(content.getvalue())
        else:
            return None
        blobs[name] = bytes(blob)
        return {kind: name}

    manifest = {
        "format": _FORMAT_NAME,
        "format_version": FORMAT_VERSION,
        "written_by": boostcp_core.__version__,
        "state": encode(model.for_storage(), put),
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, blob in {_MANIFEST: json.dumps(manifest).encode(), **blobs}.items():
            archive.writestr(name, blob)
    if isinstance(file, str | os.PathLike):
        write_atomically(Path(file), buffer.getvalue())
    else:
        file.write(buffer.getvalue())


class _UnreadableError(InputError):
    """A refusal of the file for another cause than damage."""


def read_model(file: File, wrap: Callable[[ConformalModel], Estimator]) -> Estimator:
    """The estimator that ``wrap`` makes of the stored model, once it has been seen to predict."""
    try:
        with zipfile.ZipFile(file) as archive:
            model = _read(archive)
        require_sound(model)
        estimator = wrap(model)
        try_out(estimator, model.lead.groups, model.lead.preprocessor.group_column)
    except _UnreadableError as error:
        raise InputError(str(error)) from None
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise InputError(
            f"Cannot open the model file {error.filename}: {error.strerror}."
        ) from error
    except Exception as error:  # zip, zlib, JSON, NumPy and XGBoost each have errors of their own
        raise InputError(
            "This file is damaged or is not a BoostCP model: save or download the model again."
        ) from error
    return estimator


def _read(archive: zipfile.ZipFile) -> ConformalModel:
    if sum(member.file_size for member in archive.infolist()) > _LARGEST_UNPACKED:
        raise _UnreadableError("This file unpacks to more than 2 GB, the limit for a model.")
    members = Members(archive)
    manifest = read_json(members.read(_MANIFEST))
    if manifest["format_version"] > FORMAT_VERSION:
        raise _UnreadableError(
            f"This model is in format {manifest['format_version']}, and this BoostCP reads up to "
            f"format {FORMAT_VERSION}: upgrade to a newer BoostCP to open it."
        )

    def get(reference: Reference) -> Any:
        ((kind, name),) = reference.items()
        return {"array": read_array, "booster": read_booster}[kind](members.read(name))

    for learner in LEARNERS.values():
        learner.load()  # its file declares its parts
    state, version = manifest["state"], manifest["format_version"]
    state = model_from_format_1(state) if version == 1 else state
    model = decode(model_from_format_2(state, get) if version <= 2 else state, get)
    if manifest["format"] != _FORMAT_NAME or not isinstance(model, ConformalModel):
        raise ValueError("the manifest describes no model")
    return model
