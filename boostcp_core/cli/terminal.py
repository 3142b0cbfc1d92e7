"""What the commands show: results on standard output, notes and progress on standard error."""

import json
import math
import re
import sys
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

from boostcp_core.progress import Monitor, Progress

# A table's text must not be able to move the cursor or recolour the terminal.
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_BAR = "{percentage:3.0f}% |{bar:20}| {elapsed} {desc}"


def show(*paragraphs: str) -> None:
    print(_printable("\n\n".join(paragraph for paragraph in paragraphs if paragraph)))


def show_json(content: Mapping[str, Any]) -> None:
    """Strict JSON, in which a figure that is not finite becomes null."""
    print(json.dumps(_finite(content), indent=2, allow_nan=False))


def tell(sentence: str) -> None:
    """One line on standard error, above the progress bar if there is one."""
    tqdm.write(_printable(sentence), file=sys.stderr)


def tell_notes(notes: Iterable[str], label: str = "Note") -> None:
    for note in notes:
        tell(f"{label}: {note}")


@contextmanager
def progress_bar(stop: threading.Event) -> Iterator[Monitor]:
    """A monitor that draws a bar if standard error is a terminal, and clears it afterwards."""
    hidden = not sys.stderr.isatty()
    with tqdm(
        total=1.0, bar_format=_BAR, leave=False, disable=hidden, miniters=0, dynamic_ncols=True
    ) as bar:
        lock = threading.Lock()

        def draw(progress: Progress) -> None:
            with lock:
                bar.n = progress.fraction
                bar.set_description_str(progress.stage, refresh=progress.stage != bar.desc)
                bar.update(0)  # redraws, but not too often

        yield Monitor(None if hidden else draw, stop)


def _printable(text: str) -> str:
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def _finite(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: _finite(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
