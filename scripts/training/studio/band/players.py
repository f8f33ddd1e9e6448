"""The pitched instruments of a band. Each plays a part and returns a `Take`."""

from pathlib import Path

import numpy as np
import soxr
from numpy.random import Generator

from studio.band import arrange, desk, synths
from studio.band.arrange import Event, Song
from studio.band.desk import RATE_HZ, SAMPLES, filtered, gain, log_uniform, noise, rms
from studio.band.samples import Instrument, read_mono
from studio.band.takes import TIMELINE, Take, as_line, as_played
from studio.chamber.compose import Synth
from studio.chamber.synths import bowed
from studio.sound_fonts import SoundFonts

BASSES = (32, 32, 33, 33, 33, 34, 34, 35, 36, 37, 38, 39)
GUITARS = (24, 25, 25, 25, 26, 27, 27, 27, 28)
KEYS = (0, 0, 0, 0, 1, 2, 3, 4, 4, 5, 6, 7, 16, 17, 18, 19, 21, 48, 48, 49, 50, 61, 62, 81, 88, 89, 90)
SOLOISTS = (11, 22, 40, 40, 40, 41, 42, 45, 56, 56, 57, 60, 64, 65, 66, 68, 70, 70, 71, 71, 73, 80, 81, 105)
STRING_RATE_HZ = 8000  # basses have little above its half, and sums of sines are costly


class Players:
    def __init__(self, fonts: SoundFonts, sounds: Path, guitar_tracks: list[Path]) -> None:
        self._fonts = fonts
        self._instruments = {path.name: Instrument(path) for path in sorted(sounds.iterdir()) if path.name != "drums"}
        self._tracks = [read_mono(path) for path in guitar_tracks]

    def _recorded(self, rng: Generator, names: tuple[str, ...], events: list[Event], song: Song) -> np.ndarray:
        """Play on one of the instruments whose names begin in one of some ways."""
        chosen = rng.choice([name for name in self._instruments if name.startswith(names)])
        return self._instruments[chosen].play(rng, events, song.tuning)

    def _on_font(self, rng: Generator, programs: tuple[int, ...], events: list[Event], song: Song) -> np.ndarray:
        return self._fonts.play_wide(rng, TIMELINE, int(rng.choice(programs)), as_played(events, song.tuning))

    def bass(self, rng: Generator, song: Song) -> Take:
        events = arrange.line(rng, song, int(rng.choice([26, 28, 28, 28, 31, 33, 36, 38])), rng.choice([0, 0.2, 0.6]))
        events = [event._replace(bend=-2) if rng.random() < 0.04 else event for event in events]
        choice = rng.random()
        if choice < 0.7:
            audio = self._recorded(rng, ("bass",), events, song)
        elif choice < 0.85:
            audio = self._on_font(rng, BASSES, events, song)
        else:
            audio = synths.plucked(rng, events, STRING_RATE_HZ, song.tuning)
        if rng.random() < 0.2:
            audio += 0.4 * rms(audio) * filtered(synths.handling(rng, song, events), "lowpass", 2500)
        if rng.random() < 0.45:
            audio = desk.driven(rng, audio, log_uniform(rng, 0.5, 12))
        audio = filtered(audio, "bandpass", (log_uniform(rng, 22, 90), log_uniform(rng, 400, 7000)))
        audio = desk.equalised(rng, audio, 4)[None]
        if rng.random() < 0.6:
            audio = desk.compressed(rng, audio)
        if rng.random() < 0.2:
            audio = desk.in_room(audio, desk.room(rng, rng.uniform(-24, -8)))
        return Take(np.broadcast_to(audio, (2, SAMPLES)), as_played(events, song.tuning))

    def guitar(self, rng: Generator, song: Song, events: list[Event], is_distorted: bool) -> Take:
        is_electric = is_distorted or rng.random() < 0.5
        if rng.random() < 0.15:
            audio = self._on_font(rng, GUITARS, events, song)
        elif is_electric:
            audio = self._recorded(rng, ("guitar-solid-body", "guitar-archtop-pickup"), events, song)
        else:
            audio = self._recorded(rng, ("guitar-steel", "guitar-nylon", "guitar-archtop-microphone"), events, song)
        audio += rng.random() * rms(audio) * synths.handling(rng, song, events)
        if is_electric:
            hum = gain(rng.uniform(-70, -40)) * rms(audio) * noise(rng, SAMPLES)
            drive = log_uniform(rng, 3, 80) if is_distorted else log_uniform(rng, 0.3, 2.5)
            audio = desk.amplified(rng, audio + hum, drive)
        if rng.random() < 0.7:  # fresh strings, or a microphone on the cone, are brighter
            audio += rng.uniform(0, 4) * filtered(audio, "highpass", log_uniform(rng, 1000, 5000), 1)
        return Take(desk.produced(rng, audio), as_played(events, song.tuning))

    def guitar_track(self, rng: Generator) -> Take:
        """A stretch of a real guitar track, at another speed."""
        while True:
            track = self._tracks[rng.integers(len(self._tracks))]
            stretch = track[rng.integers(len(track) - 2 * SAMPLES) :][: 2 * SAMPLES]
            if rms(stretch[:SAMPLES]) > 0.3 * rms(track[::50]):
                audio = soxr.resample(stretch, RATE_HZ * 2 ** rng.uniform(-0.15, 0.45), RATE_HZ, "LQ")
                return Take(desk.produced(rng, audio[:SAMPLES]), as_played([], 0))

    def keys(self, rng: Generator, song: Song) -> Take:
        events = arrange.chords(rng, song, int(rng.integers(43, 62)), rng.uniform(0, 0.003))
        if rng.random() < 0.3:
            events += arrange.line(rng, song, int(rng.integers(33, 46)), 0.2)
        if rng.random() < 0.3:
            events += arrange.melody(rng, song, int(rng.integers(66, 80)))
        choice = rng.random()
        if choice < 0.25:
            audio = self._recorded(rng, ("piano",), events, song)
        elif choice < 0.9:
            audio = self._on_font(rng, KEYS, events, song)
        else:
            audio = synths.oscillator(rng, events, song.tuning)
        return Take(desk.produced(rng, audio), as_played(events, song.tuning))

    def soloist(self, rng: Generator, song: Song) -> Take:
        """A wind or string player, who is what a network most readily takes for a singer."""
        events = arrange.melody(rng, song, int(rng.integers(48, 80)))
        choice = rng.random()
        if choice < 0.3:
            vibrato = rng.uniform(0, 0.4)
            events = [event._replace(vibrato=vibrato, bend=rng.normal(-0.1, 0.3)) for event in events]
            played = as_played(events, song.tuning)
            audio = self._recorded(rng, ("saxophone", "cello"), events, song)
        elif choice < 0.45:
            played = as_line(rng, Synth.BOWED, events, song.tuning)
            audio = soxr.resample(bowed(rng, TIMELINE, played).astype(np.float32), 1, 2)
        elif choice < 0.52:
            played = as_played(events, song.tuning)
            audio = synths.oscillator(rng, events, song.tuning)
        else:
            program = int(rng.choice(SOLOISTS))
            played = as_line(rng, program, events, song.tuning)
            audio = self._fonts.play_wide(rng, TIMELINE, program, played)
        return Take(desk.produced(rng, audio), played)
