"""One way to tell the user about any failure, and the log that keeps the details."""

import logging
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from ..core.errors import NoteliftError
from ..core.runtime.folders import state_folder

log = logging.getLogger("notelift")
log.addHandler(logging.NullHandler())


def log_path() -> Path:
    return state_folder() / "notelift.log"


def start_log() -> None:
    if any(isinstance(handler, RotatingFileHandler) for handler in log.handlers):
        return
    with suppress(OSError):  # a read-only home is no reason not to work
        state_folder().mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(log_path(), maxBytes=2**20, backupCount=1, encoding="utf-8", errors="replace")
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
        logging.raiseExceptions = False  # nor is a full disk
        log.addHandler(handler)
        log.setLevel(logging.INFO)


def explain(error: BaseException) -> str:
    """Log a failure and return one line about it."""
    if isinstance(error, NoteliftError):
        log.warning("%s", error)
        return " ".join(str(error).splitlines())
    log.error("unexpected failure", exc_info=error)
    if isinstance(error, MemoryError):
        return "There is not enough memory. Close other programs, or open only a range of the recording."
    return " ".join(f"Something went wrong ({type(error).__name__}: {error}). Details: {log_path()}".splitlines())
