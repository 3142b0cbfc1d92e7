"""Downloads one file, and puts whatever goes wrong in words."""

import io
from collections.abc import Callable

import requests

from boostcp_core.errors import InputError
from boostcp_core.tables.reading.limits import MAX_FILE_BYTES

OnProgress = Callable[[int, int | None], None]  # bytes so far, and in all if the server says

TIMEOUT_SECONDS = 30.0  # of silence
_CHUNK_BYTES = 2**16


def download(url: str, progress: OnProgress | None = None) -> bytes:
    """The whole file, or ``InputError`` with a clause that says why not."""
    content = io.BytesIO()
    started = False
    try:
        with requests.get(
            url, stream=True, timeout=TIMEOUT_SECONDS, headers={"Accept-Encoding": "identity"}
        ) as response:
            if response.status_code != requests.codes.ok:
                raise InputError(f"the server answered with error {response.status_code}")
            declared = response.headers.get("Content-Length", "")
            total = int(declared) if declared.isdecimal() else None
            started = True
            for chunk in response.iter_content(_CHUNK_BYTES):
                content.write(chunk)
                if max(content.tell(), total or 0) > MAX_FILE_BYTES:
                    raise InputError("the server sent a file far larger than the right one")
                if progress:
                    progress(content.tell(), total)
    except requests.RequestException as error:
        raise InputError(_cause(error, started)) from error
    return content.getvalue()


def _cause(error: requests.RequestException, started: bool) -> str:
    if started:
        return "the download was cut off"
    if isinstance(error, requests.exceptions.SSLError):
        return "the server's certificate could not be verified"
    if isinstance(error, requests.Timeout):
        return f"the server timed out, with no answer in {TIMEOUT_SECONDS:g} seconds"
    if isinstance(error, ValueError):
        return "the address is not valid"
    return "the server could not be reached"
