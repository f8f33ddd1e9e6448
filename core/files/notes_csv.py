"""Notes as CSV, read as spreadsheets and people save it and written so that no cell is a formula."""

import codecs
import csv
import io
import locale
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress

from .. import limits
from ..data.listed_note import ListedNote
from ..errors import NoteliftError
from ..units import name_to_pitch

HEADER_WITHIN_LINES = 50
_COLUMNS = {
    **{name: name for name in ("part", "onset", "offset", "pitch", "velocity", "shift", "gain", "duration")},
    "start": "onset",
    "end": "offset",
    "note": "pitch",
    "midi": "pitch",
}
_CHANGE_COLUMNS = {"shift": "shift_semitones", "gain": "gain_db"}
_LATEST_S = 1e7
_RANGES = {
    "onset": (0, _LATEST_S),
    "offset": (0, _LATEST_S),
    "duration": (0, _LATEST_S),
    "pitch": (0, 127),
    "velocity": (0, 127),
    "shift": (-limits.MOST_SHIFT_SEMITONES, limits.MOST_SHIFT_SEMITONES),
    "gain": limits.GAIN_RANGE_DB,
}
_HEADING = re.compile(r"([a-z]+)[ _]*(?:[(\[]?(?:s|sec|seconds|time|db|midi|semitones)[)\]]?)?")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234 might be a thousand
_CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d{1,4}):(\d\d(?:[.,]\d*)?)", re.ASCII)
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|Ã[^\x00-\x7f]|\ufffd")  # how other encodings look as Windows-1252
_INVISIBLE = dict.fromkeys(map(ord, "\0\x1a\u200b\ufeff"))
_FORMULA = re.compile(r"'*\s*[=+\-@]")


def format_csv(rows: Iterable[ListedNote]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(("part", "onset", "offset", "pitch", "velocity"))
    for row in rows:
        part = f"'{row.part}" if _FORMULA.match(row.part) else row.part
        writer.writerow((part, f"{row.onset_s:.3f}", f"{row.offset_s:.3f}", f"{row.pitch:g}", row.velocity))
    # Without the mark, Excel takes other scripts for its own code page.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig", "replace")


def parse_csv(data: bytes, warnings: list[str]) -> list[ListedNote]:
    """Return the rows, or raise with the line and the cause."""
    text, guessed = _decoded(data)
    lines = list(io.StringIO(unicodedata.normalize("NFC", text.translate(_INVISIBLE)), newline=""))
    if len(lines) > 2 * limits.MOST_NOTES:
        raise NoteliftError(f"it has {len(lines)} lines; the limit is {limits.MOST_NOTES} notes")
    header_line, delimiter, columns = _header(lines)
    records = list(_records(lines, header_line, delimiter, columns))
    numbers = [text for _, cells in records for name, text in cells.items() if name != "part"]
    marks = {mark for text in numbers if not _GROUPED.fullmatch(text) for mark in ".," if mark in text}
    marks = marks or {mark for text in numbers for mark in ".," if mark in text}
    decimal_mark = marks.pop() if len(marks) == 1 else None
    rows = []
    for line, cells in records:
        try:
            if guessed and _NOT_WESTERN.search(cells.get("part", "")):
                raise NoteliftError("the part's name is in an unknown code page; save the file as UTF-8")
            rows.append(_row(cells, decimal_mark))
        except NoteliftError as error:
            raise NoteliftError(f"line {line}: {error}") from None
    if guessed and not all(row.part.isascii() for row in rows):
        warnings.append("it is not UTF-8, so names were read as Windows-1252; save it as UTF-8 if they look wrong")
    return rows


def _decoded(data: bytes) -> tuple[str, bool]:
    """Return the text, and whether its encoding is only a guess."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif data[:200].count(0) > len(data[:200]) // 4:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    else:
        encoding = "utf-8"
    own = locale.getencoding()  # on Windows, the code page in which this user's spreadsheet saves
    for tried in (encoding, *[own] * own.startswith("cp")):
        with suppress(UnicodeDecodeError):
            return data.decode(tried), False
    if encoding != "utf-8":
        raise NoteliftError(f"this is neither MIDI nor text (it is not valid {encoding})")
    return data.decode("cp1252", "replace"), True


def _header(lines: list[str]) -> tuple[int, str, list[str | None]]:
    """Return the header's line number, the delimiter, and each column's meaning if it has one."""
    for number, line in enumerate(lines[:HEADER_WITHIN_LINES], 1):
        for delimiter in ",;\t|":
            found = [_HEADING.fullmatch(cell.strip().strip("\"'#").strip().lower()) for cell in line.split(delimiter)]
            words = [match[1] if match else "" for match in found]
            # A column called "note" beside one called "pitch" is a remark.
            columns = [None if _COLUMNS.get(w) != w and _COLUMNS.get(w) in words else _COLUMNS.get(w) for w in words]
            named = [column for column in columns if column]
            if len(named) < 2:
                continue
            missing = [name for name in ("onset", "offset", "pitch") if name not in named]
            if missing and not (missing == ["offset"] and "duration" in named):
                raise NoteliftError(f"line {number}: the header has no column {missing[0]!r}")
            if twice := [name for name in named if named.count(name) > 1]:
                raise NoteliftError(f"line {number}: the header has two columns for {twice[0]!r}")
            while not line.split(delimiter)[len(columns) - 1].strip():
                columns.pop()
            return number, delimiter, columns
    raise NoteliftError("no header line names the columns onset, offset and pitch")


def _records(
    lines: list[str], header_line: int, delimiter: str, columns: list[str | None]
) -> Iterator[tuple[int, dict[str, str]]]:
    reader = csv.reader(lines[header_line:], delimiter=delimiter, skipinitialspace=True)
    try:
        for raw in reader:
            line, cells = header_line + reader.line_num, [cell.strip() for cell in raw]
            if any(cells[len(columns) :]):
                raise NoteliftError(
                    f"line {line}: it has more cells than the header; quote any name or number with {delimiter!r} in it"
                )
            if any(cells) and lines[line - 1].strip() != lines[header_line - 1].strip():
                yield line, {name: cell for name, cell in zip(columns, cells, strict=False) if name and cell}
    except csv.Error as error:
        raise NoteliftError(f"line {header_line + reader.line_num}: {error}") from error


def _row(cells: dict[str, str], decimal_mark: str | None) -> ListedNote:
    values = {name: _number(name, text, decimal_mark) for name, text in cells.items() if name != "part"}
    if "onset" in values and "duration" in values:
        values.setdefault("offset", values["onset"] + values["duration"])
    if missing := [name for name in ("onset", "offset", "pitch") if name not in values]:
        raise NoteliftError(f"the {missing[0]} is missing")
    if values["offset"] < values["onset"]:
        raise NoteliftError(f"the offset, {values['offset']:g}, is before the onset, {values['onset']:g}")
    part = cells.get("part", "")
    part = part[1:] if part.startswith("'") and _FORMULA.match(part) else part
    if len(part) > limits.MOST_NAME_CHARACTERS:
        raise NoteliftError(f"the part's name is longer than {limits.MOST_NAME_CHARACTERS} characters")
    velocity = round(values.get("velocity", 80))
    changes = {field: values[name] for name, field in _CHANGE_COLUMNS.items() if name in values}
    return ListedNote(part, values["onset"], values["offset"], values["pitch"], velocity, changes)


def _number(column: str, cell: str, decimal_mark: str | None) -> float:
    text = unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    grouped = _GROUPED.fullmatch(text)
    if grouped and grouped[1] != (decimal_mark or "."):
        raise NoteliftError(f"the {column} {cell!r} is ambiguous, as the file has both decimal points and commas")
    if _NUMBER.fullmatch(text):
        value = float(text.replace(",", "."))
    elif column == "pitch":
        value = name_to_pitch(text[:20])
    elif _RANGES[column][1] == _LATEST_S and (clock := _CLOCK.fullmatch(text)):
        value = 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    else:
        raise NoteliftError(f"the {column} {cell[:40]!r} is not a number")
    low, high = _RANGES[column]
    if not low <= value <= high:
        raise NoteliftError(f"the {column} {cell[:40]} is outside {low:g} to {high:.0f}")
    return value
