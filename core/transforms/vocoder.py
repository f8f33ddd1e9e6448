"""Changing speed without pitch, for any sound: a phase vocoder that keeps attacks whole.

Phases are locked to the spectrum's peaks, after Laroche and Dolson (1999). Around an attack the windows advance at
the original speed and the bins that it brings are not turned, so it comes out as it went in; the time is made up
between attacks. All channels are turned alike, which keeps the stereo image and the sum of stems.
"""

import numpy as np
from scipy import fft

from ..units import Floats, Ints
from .attacks import Attacks
from .reading import Reader, array_reader
from .stft import OVERLAP, Stft

WINDOW_S = 0.09
HELD_WINDOWS = 0.42  # the original speed is held this far on either side of an attack
HELD_SHARE = 0.75  # but for no more of the time that there is
REACH_S = 0.15  # this far from an attack, the time has been made up
FRESH_RATIO = 1.6  # a bin whose magnitude grows by this belongs to the attack


class Vocoder:
    """It is driven one hop at a time, by `advance` and then `output`, so the speed may change freely."""

    def __init__(self, read: Reader, rate_hz: int, window_s: float = WINDOW_S) -> None:
        stft = Stft.lasting(rate_hz, window_s)
        self.size = stft.size
        self.hop = stft.hop
        self._read = read
        self._window = stft.window
        self._synthesis = stft.window * np.float32(stft.hop / (stft.window**2).sum())
        self._attacks = Attacks(read, rate_hz)
        self._reach = max(round(REACH_S * rate_hz), 1)
        self._spectra: np.ndarray | None = None
        self._turns: Floats = np.zeros(self.size // 2 + 1)  # radians from the input's phase to the output's
        self._old_turns: Floats = np.zeros_like(self._turns)
        self._attack: int | None = None
        self._fresh_bins = np.zeros(0, int)
        self._pending: Floats | None = None

    def advance(self, position: float, speed: float) -> None:
        """Take the next window, which at an even `speed` would be centred on the input sample `position`."""
        centre, attack = self._steer(position, speed)
        spectra = self._spectra_at(centre)
        if self._spectra is not None:
            peaks, hills = _peaks_and_hills(np.abs(spectra).sum(axis=0))
            # The last window must have the phase of one that lies exactly a hop before this one.
            hop_before = self._spectra_at(centre - self.hop)[:, peaks].astype(np.complex128)
            steps = np.angle((self._spectra[:, peaks] * hop_before.conj()).sum(axis=0))
            self._turns = _wrapped(self._turns[peaks] + steps)[hills]
            self._old_turns = self._old_turns[peaks][hills]
        if attack is not None:
            fresh = self._bins_of(attack)
            self._turns[fresh] = 0
            self._old_turns[fresh] = 0
        self._spectra = spectra

    def output(self, memory: float = 1.0) -> Floats:
        """Add the window in, and return the (channels, hop) that start `size / 2` samples before its centre.

        `memory` is the share that is kept of the turns set aside by `start_forgetting`.
        """
        assert self._spectra is not None
        turns = (self._turns + memory * self._old_turns).astype(np.float32)
        audio = fft.irfft(self._spectra * (np.cos(turns) + 1j * np.sin(turns)), self.size) * self._synthesis
        if self._pending is not None:
            audio[:, : -self.hop] += self._pending
        self._pending = audio[:, self.hop :]
        return audio[:, : self.hop]

    def start_forgetting(self) -> None:
        """Set the turns so far aside. Once they are faded out, the output is that of a vocoder started here."""
        self._old_turns = self._turns
        self._turns = np.zeros_like(self._turns)

    def _steer(self, position: float, speed: float) -> tuple[int, int | None]:
        """Return where the window is centred, and the attack for which the speed is held there, if any."""
        attacks = self._attacks.between(round(position) - 2 * self._reach, round(position) + 2 * self._reach)
        if not attacks:
            return round(position), None
        nearest = min(attacks, key=lambda attack: abs(attack - position))
        side = 1 if position >= nearest else -1
        halfway = [abs(attack - nearest) / 2 for attack in attacks if side * (attack - nearest) > 0]
        room = min([self._reach, *halfway])
        distance = abs(position - nearest)
        if distance >= room:
            return round(position), None
        held = min(HELD_WINDOWS * self.size, HELD_SHARE * room / max(speed, 1))
        steered = float(np.interp(distance, (0, held * speed, room), (0, held, room)))
        return round(nearest + side * steered), nearest if steered <= held else None

    def _bins_of(self, attack: int) -> Ints:
        if attack != self._attack:
            before = np.abs(self._spectra_at(attack - self.size // 2)).sum(axis=0)
            after = np.abs(self._spectra_at(attack + self.size // 8)).sum(axis=0)
            self._fresh_bins = np.flatnonzero(after > FRESH_RATIO * before)
            self._attack = attack
        return self._fresh_bins

    def _spectra_at(self, centre: int) -> np.ndarray:
        return fft.rfft(self._read(centre - self.size // 2, self.size) * self._window)


def _peaks_and_hills(levels: Floats) -> tuple[Ints, Ints]:
    """Return the bins of a spectrum's peaks, and for every bin the number of the peak on whose slope it lies."""
    rising = np.zeros(len(levels) + 2, bool)
    rising[1] = True
    rising[2:-1] = levels[1:] > levels[:-1]
    peaks = np.flatnonzero(rising[1:-1] & ~rising[2:])
    feet = rising[1:-1] & ~rising[:-2]
    return peaks, np.cumsum(feet) - 1


def _wrapped(radians: Floats) -> Floats:
    return radians - 2 * np.pi * np.rint(radians / (2 * np.pi))


def warped_by_vocoder(audio: Floats, rate_hz: int, sources: Floats, ratios: Floats, window_s: float) -> Floats:
    """Return sound whose sample n is like sample `sources[n]` of (channels, samples), `ratios[n]` times as high.

    It is stretched by the ratios and then resampled by them, so formants move with the pitch.
    """
    from .resampling import resampled_at

    vocoder = Vocoder(array_reader(audio), rate_hz, window_s)
    stretched_places = np.cumsum(ratios) - ratios[0]
    centres = vocoder.hop * np.arange(-OVERLAP, stretched_places[-1] // vocoder.hop + OVERLAP)
    positions = np.interp(centres, stretched_places, sources)
    positions += centres - centres.clip(0, stretched_places[-1])
    pieces = []
    for position, speed in zip(positions.tolist(), (np.gradient(positions) / vocoder.hop).tolist(), strict=True):
        vocoder.advance(position, speed)
        pieces.append(vocoder.output())
    first = centres[0] - vocoder.size // 2
    return resampled_at(np.hstack(pieces), stretched_places - first)
