"""Hearing a recording as if it were wired as the networks expect: in phase, and on both channels."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from ..data.audio.recording import Recording
from ..data.span import Span
from ..runtime.progress import Progress
from ..units import Floats
from .derived import Derived, prepare

PROBES = 24  # of a second each
MONO_SHARE = 1e-3  # if no more of the power than this lies across the main direction, there is only one sound
INVERTED_CORRELATION = -0.2  # wide stereo has none either way


@dataclass(frozen=True)
class Wiring:
    """`heard` is (heard channels, channels), and `restoring` is (channels, heard channels). None changes nothing."""

    heard: Floats | None = None
    restoring: Floats | None = None

    def applied(self, recording: Recording) -> Recording:
        if self.heard is None:
            return recording
        return replace(recording, samples=_Rewired(recording, self.heard), known_peak=recording.peak)

    def restored(self, audio: Floats) -> Floats:
        """Put (..., heard channels, samples) back on the recording's own channels."""
        return audio if self.restoring is None else self.restoring @ audio


_found: WeakKeyDictionary[Recording, Wiring] = WeakKeyDictionary()


def wiring_of(recording: Recording) -> Wiring:
    """One sound at any level on two channels is heard as mono. Channels that oppose each other are put in phase."""
    if recording not in _found:
        _found[recording] = _probed(recording)
    return _found[recording]


def _probed(recording: Recording) -> Wiring:
    if recording.channels != 2:
        return Wiring()
    covariance = np.zeros((2, 2))
    for start_s in np.unique(np.linspace(0, recording.span.stop_s - 1, PROBES).astype(int)).tolist():
        audio = recording.normalised(Span(start_s, start_s + 1)).astype(float)
        covariance += np.cov(audio)
    (across, along), directions = np.linalg.eigh(covariance)
    if across < MONO_SHARE * along:
        gains = (directions[:, 1:] / np.abs(directions[:, 1]).max()).astype(np.float32)
        return Wiring(gains.T / (gains.T @ gains), gains)
    if covariance[0, 1] < INVERTED_CORRELATION * np.sqrt(covariance[0, 0] * covariance[1, 1]):
        flip = np.diag(np.array([1, -1], np.float32))
        return Wiring(flip, flip)
    return Wiring()


def folded_to_stereo(audio: Floats) -> Floats:
    """Return at most two channels of (channels, samples). Surrounds go to their sides, and others to the middle.

    From 5.1 on, the centre is the singer's. Surrounds in the middle would bury it.
    """
    if len(audio) <= 2:
        return audio
    if len(audio) >= 6:
        surrounds = np.array([audio[4::2].sum(axis=0), audio[5::2].sum(axis=0)])
        return audio[:2] + audio[2] + np.float32(0.5) * (audio[3] + surrounds)
    return audio[:2] + np.float32(0.5**0.5) * audio[2:].sum(axis=0)


class _Rewired(Derived):
    def __init__(self, recording: Recording, matrix: Floats) -> None:
        self._recording = recording
        self._matrix = matrix
        self.shape = len(recording.samples), len(matrix)

    def prepare(self, span: Span, progress: Progress) -> None:
        prepare(self._recording, span, progress)

    def read(self, first: int, stop: int) -> Floats:
        return self._recording.samples[first:stop] @ self._matrix.T
