"""The exceptions that Notelift raises on purpose."""


class NoteliftError(Exception):
    """Bad input or a fault outside the program. The message is one line, written for the user."""


class Cancelled(Exception):
    """A job stopped because its `Progress` was cancelled."""
