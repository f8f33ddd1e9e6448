"""Turn composed tracks into stems, and keep what was really played as their labels."""

from dataclasses import dataclass

import effects
import numpy as np
import synths
from compose import Synth, Track
from expression import LEAD_S, RATE_HZ, Performance, Timeline, perform
from sound_fonts import SoundFonts

SYNTHS = {Synth.SINGER: synths.sung, Synth.BOWED: synths.bowed, Synth.STRUCK: synths.struck, Synth.PLAIN: synths.plain}


@dataclass(frozen=True)
class Stem:
    track: Track
    played: Performance
    audio: np.ndarray  # from the scene's time 0

    @property
    def pitched(self) -> bool:
        return self.track.program != Synth.DRUMS


def render(rng: np.random.Generator, timeline: Timeline, tracks: list[Track], fonts: SoundFonts) -> list[Stem]:
    """Return a stem for each track that makes a sound."""
    room = effects.Room(rng, timeline.samples)
    is_electronic = all(track.program == Synth.PLAIN for track in tracks)
    dry = rng.random() < (0.7 if is_electronic else 0.1)
    stems = []
    for track in tracks:
        played = perform(rng, timeline, track)
        if not played.events:
            continue
        if track.program == Synth.SINGER:
            played = synths.with_consonants(rng, played)
        if isinstance(track.program, Synth) and track.program in SYNTHS:
            audio = SYNTHS[track.program](rng, timeline, played)
        else:
            audio = fonts.play(rng, timeline, track.program, played)
        if track.distorted:
            audio = effects.distorted(rng, audio)
        if not dry:
            audio = room.heard(audio, nearness=2.0 if track.layer else 1.0)  # singers and basses are recorded close
        audio = audio[LEAD_S * RATE_HZ :]
        level = effects.loud_level(audio)
        if level > 1e-4 * abs(audio).max() > 0:
            stems.append(Stem(track, played, (audio / level * 10 ** (track.gain_db / 20)).astype(np.float32)))
    return stems


def noise_floor(rng: np.random.Generator, timeline: Timeline) -> np.ndarray:
    return effects.hiss(rng, timeline.length_s * RATE_HZ) * np.float32(10 ** rng.uniform(-3.5, -1.2))
