"""A stereo song whose `other` layer holds two players of one timbre, one to each side, over a bass."""

from functools import cache

import numpy as np
from sounds import RATE_HZ, play

from notelift.core.analysis.run import analyze
from notelift.core.data.audio.recording import Recording
from notelift.core.layers.split import Layers
from notelift.core.project import Project

LENGTH_S = 6
STARTS_S = np.arange(0.3, 5.5, 0.65)
LEFT = [(start_s, start_s + 0.6, pitch) for start_s in STARTS_S for pitch in (55, 64)]
RIGHT = [(start_s + 0.3, start_s + 0.62, pitch) for start_s, pitch in zip(STARTS_S, [58, 61, 68, 70] * 2, strict=True)]
BASS = [(start_s, start_s + 0.55, pitch) for start_s, pitch in zip(STARTS_S, [36, 36, 41, 43] * 2, strict=True)]


@cache
def sounds():
    placed = {"left": (LEFT, (0.9, 0.3)), "right": (RIGHT, (0.3, 0.9)), "bass": (BASS, (0.7, 0.7))}
    return {name: np.outer(play(notes, length_s=LENGTH_S, decay=1), gains) for name, (notes, gains) in placed.items()}


@cache
def project():
    """A quarter of the left player has leaked into the bass layer."""
    left, right, bass = sounds().values()
    recording = Recording(left + right + bass, RATE_HZ)
    layers = {"bass": bass + left / 4, "other": 3 * left / 4 + right}
    layers = {name: Recording(sound, RATE_HZ, known_peak=recording.peak) for name, sound in layers.items()}
    return Project(recording, analyze(recording, Layers("song", layers)))
