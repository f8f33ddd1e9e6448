"""Which layers a recording has, and their sound. The layers always add up to the recording."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np

from ..data.audio.origin import Splitter, StemUse
from ..data.audio.recording import LazySamples, Recording
from ..data.layer_names import BASS, DRUMS, OTHER, UNSPLIT, VOICE
from ..data.span import Span
from ..errors import NoteliftError
from ..runtime.progress import Progress
from ..units import Floats, db_to_gain
from .derived import RHYTHM_LAG_S, VOICE_LAG_S, Blocks, Computed, Remainder, prepare
from .voice.model.files import is_installed
from .wiring import wiring_of

AUTO, SONG, NONE, STEMS = "auto", "song", "none", "stems"
MODES = (AUTO, SONG, NONE)  # those that can be asked for by name
NOTHING_LEFT_DB = -60  # stems that leave less than this of the recording's peak leave only rounding


@dataclass(frozen=True, eq=False)
class Layers:
    """A recording's layers, which are computed as they are read.

    mode      how they were asked for: one of `MODES`, or `STEMS`
    stems     the user's own files, by their own names, if the layers were made of those
    uses      for each stem, the layer that it went into
    splitter  the outside model that made them, if any
    warnings  grows if something goes wrong later on that costs only time
    """

    mode: str
    sounds: Mapping[str, Recording]
    stems: Mapping[str, Recording] = field(default_factory=dict)
    warnings: set[str] = field(default_factory=set)
    had_voice_model: bool = False  # whether the voice is the voice model's, and not our own network's
    splitter: Splitter | None = None
    uses: Mapping[str, StemUse] = field(default_factory=dict)

    @classmethod
    def unsplit(cls, recording: Recording, mode: str = NONE) -> "Layers":
        return cls(mode, {UNSPLIT: recording})

    @property
    def names(self) -> list[str]:
        return list(self.sounds)

    @property
    def is_split(self) -> bool:
        return UNSPLIT not in self.sounds


def check_mode(mode: object) -> None:
    if not isinstance(mode, str) or mode not in MODES:
        raise NoteliftError(f"layers must be one of {', '.join(MODES)}, got {mode!r}")


def find_layers(recording: Recording, mode: str, progress: Progress, wanted: Collection[str] = ()) -> Layers:
    """Decide on the layers, by listening if the mode is `AUTO`. Layers that are `wanted` get the benefit of doubt."""
    check_mode(mode)
    if mode == NONE:
        return Layers.unsplit(recording)
    has_model = is_installed()
    has_band = has_voice = True
    if mode != SONG:
        from .listening import listen

        heard = wiring_of(recording).applied(recording)
        has_band, has_voice = listen(heard, progress, has_model=has_model, expects_singer=VOICE in wanted)
    return song_layers(recording, mode, has_voice=has_voice, has_band=has_band or DRUMS in wanted, by_model=has_model)


def song_layers(recording: Recording, mode: str, *, has_voice: bool, has_band: bool, by_model: bool = False) -> Layers:
    """The voice comes out first, `by_model` or by our own network. Then drums and bass, and `other` is what remains."""
    if not (has_voice or has_band):
        return replace(Layers.unsplit(recording, mode), had_voice_model=by_model)
    return _layers_with(recording, {}, "", mode, [VOICE] * has_voice + [DRUMS, BASS] * has_band, by_model)


def completed_layers(recording: Recording, given: Mapping[str, Recording], key: str, mode: str) -> Layers:
    """Make the song layers that `given` lacks from what it leaves. `key` tells its sounds from others in the cache."""
    return _layers_with(
        recording, given, key, mode, [name for name in (VOICE, DRUMS, BASS) if name not in given], is_installed()
    )


def _layers_with(
    recording: Recording, given: Mapping[str, Recording], key: str, mode: str, lacking: list[str], by_model: bool
) -> Layers:
    sounds = dict(given)
    warnings: set[str] = set()

    def take(names: Sequence[str], step: str, separate: Callable[[Recording, Span, Progress], Floats]) -> None:
        """Add some layers, which `separate` finds in what is left so far."""
        left = _layer(recording, Remainder(recording, list(sounds.values()))) if sounds else recording
        rewired = cache(lambda: wiring_of(recording).applied(left))

        def compute(span: Span, progress: Progress) -> Floats:
            prepare(left, span.padded(), progress)
            return wiring_of(recording).restored(separate(rewired(), span, progress))

        blocks = Blocks(
            recording, step, len(names), compute, warnings.add, VOICE_LAG_S if VOICE in names else RHYTHM_LAG_S
        )
        for index, name in enumerate(names):
            sounds[name] = _layer(recording, Computed(blocks, index))

    if VOICE in lacking and by_model:
        from .voice import layer as voice

        key += f"voice{voice.VERSION}"
        take([VOICE], key, lambda sound, span, progress: voice.voice_of(sound, span, progress)[None])
    for group in ((VOICE,), (DRUMS, BASS)):
        if names := tuple(name for name in group if name in lacking and name not in sounds):
            from .band import layers as band

            key += f"band{band.VERSION}{''.join(names)}"
            take(names, key, partial(band.sources_of, names))
    sounds.pop(OTHER, None)
    sounds[OTHER] = _layer(recording, Remainder(recording, list(sounds.values())))
    return Layers(mode, _in_order(sounds), warnings=warnings, had_voice_model=by_model)


def _in_order(sounds: dict[str, Recording]) -> dict[str, Recording]:
    return {name: sounds[name] for name in (VOICE, DRUMS, BASS) if name in sounds} | sounds


def stem_layers(recording: Recording, stems: Mapping[str, Recording], progress: Progress) -> Layers:
    """Each stem is a layer. What they leave out of the recording goes to `other`."""
    sounds = {name: stem for name, stem in stems.items() if name != OTHER}
    left_out = _layer(recording, Remainder(recording, list(stems.values())))
    if _is_audible(left_out, progress):
        sounds[OTHER] = _layer(recording, Remainder(recording, list(sounds.values())))
    elif OTHER in stems:
        sounds[OTHER] = stems[OTHER]
    return Layers(STEMS, _in_order(sounds), stems)


def _layer(recording: Recording, samples: LazySamples) -> Recording:
    return Recording(samples, recording.rate_hz, known_peak=recording.peak)


def _is_audible(sound: Recording, progress: Progress) -> bool:
    for span in sound.span.blocks():
        progress.check()
        if np.abs(sound.samples_in(span)).max() > sound.peak * db_to_gain(NOTHING_LEFT_DB):
            return True
    return False
