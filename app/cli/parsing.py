"""The verbs and their options."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NoReturn

from ...core import limits
from ...core.data.setting import Setting
from ...core.errors import NoteliftError
from ...core.follow.settings import FOLLOW_SETTINGS
from ...core.models import DEFAULT_MODEL, MODELS
from ...core.units import name_to_pitch

VERBS = {
    "analyze": ("Save a project.", "X.notelift"),
    "transcribe": ("Write the notes as CSV or MIDI.", "OUT.csv"),
    "separate": ("Write each part, and the rest, as WAV.", "DIR"),
    "remix": ("Write the mixture with some notes moved or changed in level.", "OUT.wav"),
    "follow": ("Find an instrument, given recordings of it alone.", "DIR"),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise NoteliftError(f"{message} (see {self.prog} --help)")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"notelift {version('notelift')}")
        parser.exit()


def number(text: str) -> float:
    """A number, or a note's name. argparse shows this function's name when it fails."""
    try:
        return name_to_pitch(text)
    except NoteliftError:
        return float(text)


def _add_settings(group: argparse._ActionsContainer, owned: Iterable[tuple[str, Setting]]) -> None:
    """Add one flag for each name. Its help gives each owner's range and default."""
    by_name: dict[str, list[tuple[str, Setting]]] = {}
    for owner, setting in owned:
        by_name.setdefault(setting.name, []).append((owner, setting))
    for name, uses in by_name.items():
        first, ranges = uses[0][1], dict[str, list[str]]()
        for owner, setting in uses:
            values = " or ".join(setting.choices) or f"{setting.low:g} to {setting.high:g}"
            ranges.setdefault(values + f", default {setting.default}" * (setting.default is not None), []).append(owner)
        told = "; ".join(f"{', '.join(owners)}: {text}" for text, owners in ranges.items())
        group.add_argument(
            f"--{name}", type=str if first.choices else number, metavar="X", help=f"{first.help} ({told})"
        )


def _add_range(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--start", type=float, metavar="S", help="Open the audio from this second on.")
    parser.add_argument("--end", type=float, metavar="S", help="Open the audio up to this second.")


def _add_models(parser: argparse.ArgumentParser) -> None:
    models = parser.add_argument_group("analysis")
    models.add_argument("--model", choices=MODELS, help=f"Default: {DEFAULT_MODEL}, or a project's own.")
    _add_settings(models, ((name, setting) for name, model in MODELS.items() for setting in model.declared))


def given_settings(options: argparse.Namespace) -> dict[str, Any]:
    names = {setting.name for model in MODELS.values() for setting in model.declared}
    return {name: getattr(options, name) for name in names if getattr(options, name) is not None}


def window_parser() -> argparse.ArgumentParser:
    listed = "\n".join(f"  {verb:<12}{summary}" for verb, (summary, _) in VERBS.items())
    parser = _Parser(
        "notelift",
        usage="notelift [IN] | notelift VERB IN -o OUT [options]",
        description="See a recording's notes, click the ones you want, hear them alone or the rest without them.",
        epilog=f"verbs, which need no display (each has its own --help):\n{listed}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("input", nargs="?", type=Path, metavar="IN", help="Audio or a project, to open in the window.")
    parser.add_argument("--version", action=_Version, nargs=0, help="Show the version.")
    _add_range(parser)
    _add_models(parser)
    return parser


def verb_parser(verb: str) -> argparse.ArgumentParser:
    parser = _Parser(f"notelift {verb}", description=VERBS[verb][0], allow_abbrev=False)
    parser.set_defaults(notes=None, select=None, split=None, sensitivity=None, example=[])
    parser.add_argument("input", type=Path, metavar="IN", help="An audio file or a project.")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar=VERBS[verb][1])
    _add_range(parser)
    parser.add_argument("--no-refit", action="store_true", help="Use the model's own masks, as published.")
    if verb == "follow":
        parser.add_argument(
            "--example", type=Path, action="append", required=True, help="The source alone. Repeatable."
        )
        _add_settings(parser, (("follow", setting) for setting in FOLLOW_SETTINGS))
    else:
        parser.add_argument("--notes", type=Path, metavar="FILE", help="CSV or MIDI that lists notes.")
        parser.add_argument("--sensitivity", type=float, metavar="X", help="From 0 to 1: higher finds fainter notes.")
    if verb in ("analyze", "transcribe", "separate"):
        parser.add_argument(
            "--select",
            choices=("melody", "bass", "similar"),
            action="append",
            help="Make a part of the melody or the bass, or add similar notes to each part. Repeatable.",
        )
        parser.add_argument(
            "--split",
            choices=[*map(str, range(2, limits.MOST_SPLIT_PARTS + 1)), "kernels"],
            help="Group all notes by timbre into this many parts, or into a part for each of SIPLCA's kernels.",
        )
    _add_models(parser)
    return parser
