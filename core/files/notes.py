"""Files of notes, in either format. Their times count from the start of the audio file, not of an opened range."""

from collections.abc import Iterable
from pathlib import Path

from .. import limits
from ..data.listed_note import ListedNote
from ..errors import NoteliftError
from .disk import reading, replacing
from .midi_style import MidiStyle
from .notes_csv import format_csv, parse_csv

MIDI_SUFFIXES = (".mid", ".midi")


def read_notes(path: Path, start_s: float = 0.0) -> tuple[list[ListedNote], list[str]]:
    """Read CSV or MIDI, told by content. Returns the rows, with times counted from `start_s`, and warnings."""
    with reading(path) as file:
        data = file.read(limits.MOST_NOTES_FILE_BYTES + 1)
    warnings: list[str] = []
    try:
        if len(data) > limits.MOST_NOTES_FILE_BYTES:
            raise NoteliftError(f"it is larger than the limit of {limits.MOST_NOTES_FILE_BYTES >> 20} MB")
        if data.startswith(b"MThd"):
            from .midi_in import parse_midi

            if len(data) > 8 * limits.MOST_NOTES:  # a note takes six to eight bytes
                raise NoteliftError(f"it is too large to hold at most {limits.MOST_NOTES} notes, which is the limit")
            rows = parse_midi(data, warnings)
        else:
            rows = parse_csv(data, warnings)
        if len(rows) > limits.MOST_NOTES:
            raise NoteliftError(f"it has {len(rows)} notes; the limit is {limits.MOST_NOTES}")
        if (count := len({row.part for row in rows})) > limits.MOST_PARTS:
            raise NoteliftError(f"it has {count} parts; the limit is {limits.MOST_PARTS}")
    except NoteliftError as error:
        raise NoteliftError(f"{path}: {error}") from error
    if not rows:
        warnings.append("it lists no notes")
    return [row.delayed(-start_s) for row in rows], [f"{path}: {text}" for text in warnings]


def check_notes_suffix(path: Path) -> None:
    if path.suffix.lower() not in (".csv", *MIDI_SUFFIXES):
        raise NoteliftError(f"{path}: the name must end in .csv or .mid")


def write_notes(
    path: Path,
    rows: Iterable[ListedNote],
    start_s: float = 0.0,
    inputs: Iterable[Path | None] = (),
    style: MidiStyle | None = None,
) -> None:
    check_notes_suffix(path)
    if path.suffix.lower() in MIDI_SUFFIXES:
        from .midi_out import format_midi

        data = format_midi(rows, start_s, style)
    else:
        data = format_csv(row.delayed(start_s) for row in rows)
    with replacing([path], inputs) as (file,):
        file.write(data)
