"""One run of the command line: its progress bar, its messages and its exit status."""

import atexit
import gc
import io
import os
import re
import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from ...core.errors import NoteliftError
from ...core.runtime.heap import keep_heap_small
from ...core.runtime.progress import Progress
from ..failures import explain, start_log
from .parsing import FETCH, VERBS, fetch_parser, given_settings, verb_parser, window_parser

if TYPE_CHECKING:
    from ...core.files.opening import Wishes

# Imports and notes make many objects but few cycles, and a collection stops every thread. So new objects are looked
# at a few milliseconds' worth at a time, and older ones hardly ever.
GC_THRESHOLDS = (10_000, 300)
# The window, the sound and the threads that compute should never wait long for Python. Windows waits in whole
# milliseconds, and with less it would spin.
GIL_TURN_S = 0.001 if sys.platform == "win32" else 0.0002
BAD_INPUT, FAILED, INTERRUPTED = 2, 1, 130
_CONTROL = re.compile(r"[\x00-\x08\x0a-\x1f\x7f-\x9f]")


@contextmanager
def _progress_bar(verb: str) -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield Progress()
        return
    from tqdm import tqdm

    from ...core.runtime.kernels import announcing_compilation

    with (
        tqdm(total=1.0, desc=verb, leave=False, bar_format="{l_bar}{bar}| {elapsed}") as bar,
        announcing_compilation(lambda: bar.write("First run: compiling for this processor.", sys.stderr)),
    ):
        yield Progress(lambda fraction: bar.update(max(fraction - bar.n, 0)))


def _bar_lifted() -> AbstractContextManager[object]:
    if not sys.stderr.isatty():
        return nullcontext()
    from tqdm import tqdm

    return tqdm.external_write_mode(sys.stderr)


def _say(text: str) -> None:
    """Write one line. Names from the user's files may hold characters that a terminal would obey."""
    line = _CONTROL.sub(lambda found: repr(found[0])[1:-1], " ".join(text.splitlines()))
    with suppress(OSError), _bar_lifted():  # a closed terminal or pipe does not undo the work
        print(f"notelift: {line}", file=sys.stderr)


def _prepare_console() -> None:
    """Make printing safe without a console (a windowed app on Windows), and where its encoding lacks a character."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8", errors="replace"))  # noqa: PTH123, SIM115
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _interrupt_when_told_to_stop() -> None:
    """Treat a kill, a closed terminal and Ctrl+Break like Ctrl+C, so that unfinished files are removed."""
    if threading.current_thread() is not threading.main_thread():
        return
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        if number is not None and signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, signal.default_int_handler)


def _fetch(file: Path | None) -> int:
    from ...core.layers.voice.model.installing import fetch_voice_model

    _interrupt_when_told_to_stop()
    with _progress_bar(FETCH) as progress:
        folder = fetch_voice_model(file, progress)
    _say(f"the voice model is in {folder}")
    return 0


def _wishes(options: Namespace) -> "Wishes":
    from ...core.files.opening import Wishes

    return Wishes(
        options.model,
        given_settings(options),
        options.layers,
        options.stems,
        dict(options.stem_as),
        options.splitter,
        options.splitter_model,
    )


def _run(arguments: Sequence[str]) -> int:
    if arguments and arguments[0] == FETCH:
        return _fetch(fetch_parser().parse_args(arguments[1:]).file)
    if not arguments or arguments[0] not in VERBS:
        options = window_parser().parse_args(arguments)
        from ..shell.launch import launch

        return launch(options.input, options.start or 0.0, options.end, _wishes(options))
    verb = arguments[0]
    options = verb_parser(verb).parse_intermixed_args(arguments[1:])
    from .batch import run_verb

    _interrupt_when_told_to_stop()
    with _progress_bar(verb) as progress:
        statuses = [_status_of(error) for error in run_verb(verb, options, _wishes(options), progress, _say)]
    return min(statuses, default=0)


def _status_of(error: Exception) -> int:
    return BAD_INPUT if isinstance(error, NoteliftError) else FAILED


def main(arguments: Sequence[str] | None = None) -> int:
    _prepare_console()
    start_log()
    keep_heap_small()
    gc.set_threshold(*GC_THRESHOLDS)
    sys.setswitchinterval(GIL_TURN_S)
    atexit.register(gc.freeze)  # spares a last walk through numba's objects
    try:
        return _run(sys.argv[1:] if arguments is None else arguments)
    except KeyboardInterrupt:
        _say("interrupted; earlier files are unchanged")
        return INTERRUPTED
    except Exception as error:
        _say(explain(error))
        return _status_of(error)
