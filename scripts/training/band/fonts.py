"""Playing General MIDI sound fonts."""

from pathlib import Path

import fluidsynth
import numpy as np
from arrange import Event
from studio import RATE_HZ, SAMPLES

DRUM_BANK = 128
BEND_RANGE = 12  # semitones


class Fonts:
    def __init__(self, paths: list[Path]) -> None:
        self._synth = fluidsynth.Synth(gain=0.7, samplerate=RATE_HZ)
        for effect in ("reverb", "chorus"):
            self._synth.setting(f"synth.{effect}.active", 0)
        self.ids = [self._synth.sfload(str(path)) for path in paths]
        for controller, value in ((101, 0), (100, 0), (6, BEND_RANGE)):
            self._synth.cc(0, controller, value)

    def play(self, font: int, program: int, events: list[Event], detour: int = 0, tuning: float = 0) -> np.ndarray:
        """Return mono audio. Keys `detour` semitones away are played and bent back, which changes the timbre."""
        self._choose(font, 0, program, tuning - detour)
        actions = [(SAMPLES, 0, 0)]
        for event in events:
            first = int(event.onset_s * RATE_HZ)
            actions.append((first, int(30 + 95 * event.strength), event.pitch + detour))
            actions.append((first + int(event.length_s * RATE_HZ) - 200, 0, event.pitch + detour))
        audio = np.zeros(SAMPLES, np.float32)
        done = 0
        for sample, velocity, key in sorted(actions):
            sample = min(sample, SAMPLES)
            if sample > done:
                audio[done:sample] = self._samples(sample - done)
                done = sample
            if done == SAMPLES:
                break
            self._synth.noteon(0, key, velocity)
        return audio

    def strike(
        self, font: int, kit: int, key: int, velocity: int, length_s: float, bank: int = DRUM_BANK
    ) -> np.ndarray:
        """Return one stroke of a drum."""
        self._choose(font, bank, kit, 0)
        self._synth.noteon(0, key, velocity)
        return self._samples(int(length_s * RATE_HZ))

    def _choose(self, font: int, bank: int, program: int, bend: float) -> None:
        self._synth.all_sounds_off(0)
        self._samples(256)
        self._synth.program_select(0, font, bank, program)
        self._synth.pitch_bend(0, int(bend / BEND_RANGE * 8192))

    def _samples(self, count: int) -> np.ndarray:
        stereo = self._synth.get_samples(count).astype(np.float32) / 32768
        return 0.8 * stereo[0::2] + 0.2 * stereo[1::2]  # an even mix would cancel parts of stereo samples
