"""What is worked out note by note for drawing, and kept from one frame to the next."""

from typing import Generic, TypeVar

from ....core.project import Project

Key = TypeVar("Key")
Value = TypeVar("Value")


class KeptByNote(Generic[Key, Value]):
    """Each frame of a stroke has a project of its own, but the notes in it and their changes stay the same."""

    def __init__(self) -> None:
        self._sources: tuple[object, ...] = ()
        self._known: dict[Key, Value] = {}

    def of(self, project: Project) -> dict[Key, Value]:
        """Return what is known, for the caller to add to. It is empty once the notes, changes or keys are others."""
        sources = project.notes, project.work.changes, project.keys, project.transposition
        if list(map(id, sources[:2])) != list(map(id, self._sources[:2])) or sources[2:] != self._sources[2:]:
            self._sources, self._known = sources, {}
        return self._known
