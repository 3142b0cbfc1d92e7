"""Chooses the command, and turns the way it ends into a message and an exit code."""

import argparse
import difflib
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import NoReturn

from boostcp_core import __version__
from boostcp_core.errors import InputError
from boostcp_core.libraries import explain_load_error

BAD_INPUT = 2
INTERRUPTED = 130
CLOSED_PIPE = 141

# Each is a module here with add_arguments(parser) and execute(arguments, stop), loaded on demand.
COMMANDS = {
    "dashboard": "open the dashboard in a browser (the default)",
    "run": "boost intervals on a table and test them",
    "predict": "add intervals to new rows with a saved model",
    "update": "recalibrate a saved model with outcomes that have arrived",
    "audit": "check intervals that were made elsewhere",
    "study": "run a grid of settings on local cores or a Dask cluster",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{self.prog}: {message} (see `{self.prog} --help`).")


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a legacy code page has no α
            stream.reconfigure(errors="backslashreplace")
    with _stop_on_signal() as stop, warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # the commands print the same as notes
        try:
            command, parsed = parse(list(sys.argv[1:] if arguments is None else arguments))
            code: int = command.execute(parsed, stop)
            sys.stdout.flush()
        except BaseException as error:
            return _explain(error, stop)
    return code


def parse(arguments: list[str]) -> tuple[ModuleType, argparse.Namespace]:
    """The command's module and its arguments. Only the dashboard may have ``unknown`` ones."""
    name = arguments[0] if arguments else ""
    if name in ("-h", "--help", "--version"):
        _overview().parse_args([name])
    if name in COMMANDS:
        arguments = arguments[1:]
    elif not name or name.startswith("-"):
        name = "dashboard"
    else:
        close = difflib.get_close_matches(name, COMMANDS, n=1)
        hint = f"did you mean {close[0]!r}?" if close else f"choose one of {', '.join(COMMANDS)}."
        raise InputError(f"boostcp has no command {name!r}: {hint}")

    command = import_module(f"boostcp_core.cli.{name}")
    parser = _Parser(
        prog=f"boostcp {name}",
        description=command.__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # an abbreviation would break as soon as a flag is added
    )
    command.add_arguments(parser)
    parsed, unknown = parser.parse_known_args(arguments)
    if unknown and name != "dashboard":
        raise InputError(_unknown_argument(parser, unknown[0]))
    parsed.unknown = unknown
    return command, parsed


def _overview() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="boostcp",
        usage="%(prog)s [COMMAND] [options]",
        description="Prediction intervals with a coverage guarantee, boosted to be short or even."
        "\n\ncommands:" + "".join(f"\n  {name:<12}{text}" for name, text in COMMANDS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="`boostcp COMMAND --help` describes a command.\nExit codes: 0 done, "
        "1 a failed audit or study cell, 2 bad input, 130 interrupted.",
    )
    parser.add_argument("--version", action="version", version=f"boostcp {__version__}")
    return parser


def _unknown_argument(parser: argparse.ArgumentParser, argument: str) -> str:
    flags = [word.rstrip(",") for word in parser.format_help().split() if word.startswith("--")]
    close = difflib.get_close_matches(argument.partition("=")[0], flags, n=1, cutoff=0.7)
    hint = f"did you mean {close[0]}?" if close else f"see `{parser.prog} --help`."
    return f"{parser.prog} does not take {argument!r}: {hint}"


@contextmanager
def _stop_on_signal() -> Iterator[threading.Event]:
    """Ctrl-C or a request to terminate interrupts this thread, and tells the others to stop."""
    stop = threading.Event()

    def interrupt(number: int, frame: object) -> None:
        stop.set()
        signal.signal(number, signal.SIG_DFL)  # a second one ends the process at once
        sys.unraisablehook = lambda unraisable: None  # it may land in a C library's callback
        raise KeyboardInterrupt

    before = {
        number: signal.signal(number, interrupt) for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield stop
    finally:
        if not stop.is_set():
            for number, handler in before.items():
                signal.signal(number, handler)


def _explain(error: BaseException, stop: threading.Event) -> int:
    if stop.is_set():  # libraries turn an interrupt into errors of their own
        print("Interrupted.", *getattr(error, "__notes__", ()), file=sys.stderr)
        return INTERRUPTED
    if isinstance(error, SystemExit):
        return int(error.code or 0)
    if isinstance(error, BrokenPipeError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes at exit
        return CLOSED_PIPE
    if isinstance(error, InputError | OSError):
        print(error, file=sys.stderr)
        return BAD_INPUT
    if problem := explain_load_error(error):
        print(problem, file=sys.stderr)
        return BAD_INPUT
    raise error
