"""Stated sizes are not believed: in zips, arrays, JSON and Arrow tables."""

import io
import struct
import zipfile

import numpy as np
import pandas as pd
import pytest

from boostcp_core.storage.arrow import read_arrow
from boostcp_core.storage.members import Members, read_array, read_json


def members(content, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        archive.writestr("member", content)
    return Members(zipfile.ZipFile(buffer))


def test_a_zip_cannot_unpack_out_of_proportion_even_by_naming_a_member_again():
    with pytest.raises(ValueError, match="out of proportion"):
        members(bytes(30_000_000)).read("member")
    small = members(bytes(10_000_000))
    assert len(small.read("member")) == 10_000_000
    with pytest.raises(ValueError, match="out of proportion"):
        small.read("member")
    with pytest.raises(ValueError, match="no limit"):
        members(b"x", zipfile.ZIP_BZIP2).read("member")


@pytest.mark.parametrize("shape", [(4,), (2,), (10**5, 10**5), (-3,), (0, 10**12)])
def test_an_array_must_be_as_large_as_its_header_says(shape):
    buffer = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        buffer, {"descr": "<f8", "fortran_order": False, "shape": shape}
    )
    with pytest.raises(ValueError, match=r"does not match|impossible shape"):
        read_array(buffer.getvalue() + (bytes(24) if shape[0] else b""))


@pytest.mark.parametrize(
    "text", ["[" * 100 + "]" * 100, "[" * 10**5 + "]" * 10**5, "9" * 400], ids=len
)
def test_json_that_cannot_be_walked_or_used_is_refused(text):
    with pytest.raises(ValueError, match=r"too deeply|too large"):
        read_json(text.encode())


def feather(frame, **options):
    buffer = io.BytesIO()
    frame.to_feather(buffer, **options)
    return buffer.getvalue()


def test_a_sound_table_is_read_as_pandas_reads_it():
    frame = pd.DataFrame(
        {
            "zeros": np.zeros(200_000),
            "gaps": None,
            "level": pd.Categorical(["a", "b"] * 100_000),
            "when": pd.Timestamp("2024-03-01", tz="UTC"),
        }
    )
    for table in (frame, frame[["zeros"]], frame[:0], frame[5:50:3]):
        blob = feather(table)
        pd.testing.assert_frame_equal(read_arrow(blob), pd.read_feather(io.BytesIO(blob)))


def test_a_table_that_states_false_sizes_or_indices_is_refused():
    def changed(blob, old, new, code="<q"):
        assert struct.pack(code, old) in blob
        return blob.replace(struct.pack(code, old), struct.pack(code, new))

    with pytest.raises(ValueError, match="out of proportion"):
        read_arrow(changed(feather(pd.DataFrame({"a": np.zeros(1234)})), 8 * 1234, 2**29))
    with pytest.raises(ValueError, match="more rows"):
        read_arrow(changed(feather(pd.DataFrame({"a": [None] * 1234})), 1234, 2**25))
    text = feather(pd.DataFrame({"a": ["x" * 777, "y"]}), compression="uncompressed")
    with pytest.raises(ValueError, match=r"[Oo]ffset"):
        read_arrow(changed(text, 777, 10**6, "<i"))
    with pytest.raises(ValueError, match="cut short"):
        read_arrow(text[:-20])
