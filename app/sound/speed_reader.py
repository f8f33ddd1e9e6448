"""Reading the mix slower or faster than it was played, at the same pitch."""

import numpy as np

from ...core.data.audio.recording import Recording
from ...core.units import Floats
from .stems import OVERHANG_S, Feed


class SpeedReader:
    """For the player's thread. It serves one run of playing, and is steered by the player's position."""

    def __init__(self, feed: Feed, recording: Recording) -> None:
        from ...core.transforms.stretch.speed import SpeedChanger

        self._feed = feed
        self._recording = recording
        self._changer = SpeedChanger(self._mix, recording.rate_hz, recording.channels)

    def read(self, position: float, speed: float, size: int, fade: int, feed: Feed) -> Floats:
        """Return (channels, size + fade) from an input sample on. The next block begins with the `fade` samples."""
        self._feed = feed
        return self._changer.take(position, speed, size, fade)

    def _mix(self, first: int, count: int) -> Floats:
        """Read any length from the cache, with silence for what is not ready."""
        audio = np.zeros((self._recording.channels, count), np.float32)
        longest = max(int(OVERHANG_S * self._recording.rate_hz), 1)
        for done in range(0, count, longest):
            piece = self._feed.stems.read(first + done, min(longest, count - done), self._feed.gains)
            if piece is not None:
                audio[:, done : done + longest] = piece
        return audio
