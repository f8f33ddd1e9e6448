"""One way to tell the user about any failure, and the log that keeps the details."""

import errno
import logging
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from ..core.errors import NoteliftError
from ..core.runtime.folders import state_folder

MOST_LOG_BYTES = 2**20

log = logging.getLogger("notelift")
log.addHandler(logging.NullHandler())


def log_path() -> Path:
    return state_folder() / "notelift.log"


def start_log() -> None:
    if any(isinstance(handler, RotatingFileHandler) for handler in log.handlers):
        return
    with suppress(OSError):  # a read-only home is no reason not to work
        state_folder().mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(log_path(), "a", MOST_LOG_BYTES, 1, encoding="utf-8", errors="replace")
        handler.rotator = _rotate
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
        logging.raiseExceptions = False  # nor is a full disk
        log.addHandler(handler)
        log.setLevel(logging.INFO)


def _rotate(full: str, older: str) -> None:
    with suppress(OSError):  # Windows cannot rename a log that a second window has open; it grows until then
        Path(full).replace(older)


def explain(error: BaseException) -> str:
    """Log a failure and return one line about it."""
    if isinstance(error, NoteliftError):
        log.warning("%s", error)
        return _one_line(str(error))
    log.error("unexpected failure", exc_info=error)
    if isinstance(error, MemoryError):
        return "There is not enough memory. Close other programs, or open only a range of the recording."
    if isinstance(error, OSError) and error.errno == errno.ENOSPC:
        return "The disk is full. Make some room and try again."
    return _one_line(f"Something went wrong ({type(error).__name__}: {error}). Details: {log_path()}")


def _one_line(text: str) -> str:
    return " ".join(text.splitlines())
