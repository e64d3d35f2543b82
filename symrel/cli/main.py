"""The program: exit status, errors and signals."""

from __future__ import annotations

import gc
import io
import signal
import sys
import warnings
from collections.abc import Sequence

from symrel.cli.arguments import parse
from symrel.errors import ModelWarning, SymrelError


def main(words: Sequence[str]) -> int:
    try:
        arguments = parse(words)
    except SymrelError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    from symrel.cli import commands, console  # only now, for the sake of --help

    with warnings.catch_warnings():
        warnings.simplefilter("always", ModelWarning)
        warnings.showwarning = lambda message, *_, **__: console.say(f"warning: {message}")
        try:
            holds = getattr(commands, f"run_{arguments.command}")(arguments)
        except SymrelError as error:
            console.say(f"error: {error}")
            return 2
        except (MemoryError, RecursionError):
            console.say(
                "error: this is too large or too deep for this machine. "
                "Simplify the model or the formula."
            )
            return 2
    console.status("")
    return 1 if holds is False else 0


def run() -> None:
    # Python would hold Ctrl-C back until FLINT returns, which can take long.
    for name in ("SIGINT", "SIGPIPE"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_DFL)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    gc.set_threshold(50_000)  # long formulas are many small objects, and none is garbage
    sys.setrecursionlimit(5_000)  # enough for the deepest formula within the limits
    sys.exit(main(sys.argv[1:]))
