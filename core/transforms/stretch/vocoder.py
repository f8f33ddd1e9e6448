"""Changing speed without pitch, for any sound: a phase vocoder that keeps attacks whole.

Phases are locked to the spectrum's peaks, after Laroche and Dolson (1999). Around an attack the windows advance at
the original speed and the bins that it brings are not turned, so it comes out as it went in; the time is made up
between attacks. Channels are turned alike wherever they hold the same sound, which keeps the stereo image, and all
stems of one channel always are, which keeps their sum.
"""

import numpy as np
from scipy import fft

from ...units import Floats, Ints
from ..reading import Reader, array_reader
from ..stft import OVERLAP, Stft
from .attacks import Attacks
from .leaders import Leaders

WINDOW_S = 0.09
BASS_HZ = 260.0  # under this, windows are twice as long, for partials that lie as close as a chord's in the bass
CROSSOVER_RATIO = 1.25  # on either side of it
HELD_WINDOWS = 0.55  # the original speed is held for so much of a shorter window on either side of an attack
HELD_SHARE = 0.75  # but for no more of the time that there is
REACH_S = 0.15  # this far from an attack, the time has been made up
FRESH_RATIO = 1.6  # a bin whose magnitude grows by this belongs to the attack


class Vocoder:
    """It is driven one hop at a time, by `advance` and then `output`, so the speed may change freely.

    A `bass_hz` of 0 gives all frequencies the same window. `read` gives the channels of each of the `stems` in turn.
    """

    def __init__(
        self, read: Reader, rate_hz: int, window_s: float = WINDOW_S, bass_hz: float = BASS_HZ, *, stems: int = 1
    ) -> None:
        stft = Stft.lasting(rate_hz, window_s)
        self.hop = stft.hop
        self._bass_bins = min(round(bass_hz / stft.bin_hz), stft.size // 8)
        treble_shares = 1 - _bass_shares(stft.size // 2 + 1, self._bass_bins)
        self._bands = [_Band(read, stems, stft, self.hop, treble_shares)]
        if self._bass_bins:
            bass_shares = _bass_shares(4 * self._bass_bins, 2 * self._bass_bins)
            self._bands.append(_Band(read, stems, Stft(rate_hz, 2 * stft.size), self.hop, bass_shares))
        self.size = self._bands[-1].size
        self._attacks = Attacks(read, rate_hz)
        self._reach = max(round(REACH_S * rate_hz), 1)
        self._pending: Floats | None = None

    def advance(self, position: float, speed: float) -> None:
        """Take the next window, which at an even `speed` would be centred on the input sample `position`."""
        centre, attack = self._steer(position, speed)
        for band in self._bands:
            band.advance(centre, attack)
        if self._bass_bins:
            # Each band takes over the other's turns beyond the crossover, so a partial there does not cancel itself.
            treble, bass = self._bands
            bins = self._bass_bins
            treble.turns[..., :bins] = bass.turns[..., : 2 * bins : 2]
            bass.turns[..., 2 * bins :] = treble.turns[..., bins : 2 * bins].repeat(2, axis=-1)

    def output(self, memory: float = 1.0) -> Floats:
        """Add the window in, and return the (channels, hop) that start `size / 2` samples before its centre.

        `memory` is the share that is kept of the turns set aside by `start_forgetting`.
        """
        *shorter, audio = (band.window_of_output(memory) for band in self._bands)
        for piece in shorter:
            audio[:, self.size // 4 : -self.size // 4] += piece
        if self._pending is not None:
            audio[:, : -self.hop] += self._pending
        self._pending = audio[:, self.hop :]
        return audio[:, : self.hop]

    def start_forgetting(self) -> None:
        """Set the turns so far aside. Once they are faded out, the output is that of a vocoder started here."""
        for band in self._bands:
            band.turns[1] = band.turns[0]
            band.turns[0] = 0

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
        held = min(HELD_WINDOWS * self._bands[0].size, HELD_SHARE * room / max(speed, 1))
        steered = float(np.interp(distance, (0, held * speed, room), (0, held, room)))
        return round(nearest + side * steered), nearest if steered <= held else None


class _Band:
    """The phases of one length of window. `shares` is its part of the sound in each of the lowest bins.

    `turns` is (2, channels, bins): radians from the input's phase to the output's, gathered lately and set aside.
    """

    def __init__(self, read: Reader, stems: int, stft: Stft, hop: int, shares: Floats) -> None:
        self.size = stft.size
        self.turns: Floats = np.zeros((2, 1, len(shares)))  # the first window tells how many channels there are
        self._stems = stems
        self._read = read
        self._hop = hop
        self._shares = shares
        self._window = stft.window
        self._synthesis = stft.window * np.float32(hop / (stft.window**2).sum())
        self._spectra: np.ndarray | None = None
        self._centre = 0
        self._attack: int | None = None
        self._fresh_bins = np.zeros(0, int)
        self._leaders = Leaders(self._spectra_at, stft.size)

    def advance(self, centre: int, attack: int | None) -> None:
        spectra = self._spectra_at(centre)
        if self._spectra is None:
            self.turns = self.turns.repeat(spectra.shape[1], axis=1)
        else:
            levels = np.abs(spectra).sum(axis=0)
            # The last window must have the phase of one that lies exactly a hop before this one.
            is_in_step = centre - self._hop == self._centre
            slips = None if is_in_step else (self._spectra * self._spectra_at(centre - self._hop).conj()).sum(axis=0)
            for channel, own_levels in enumerate(levels):
                peaks, hills = _peaks_and_hills(own_levels)
                turns = self.turns[:, channel, peaks]
                if slips is not None:
                    turns[0] = _wrapped(turns[0] + np.angle(slips[channel, peaks]))
                self.turns[:, channel] = turns.take(hills, axis=1)
            if len(levels) > 1:
                self._follow_leaders(centre, levels)
        if attack is not None:
            self.turns[..., self._bins_of(attack)] = 0
        self._spectra = spectra
        self._centre = centre

    def window_of_output(self, memory: float) -> Floats:
        turns = (self.turns[0] + memory * self.turns[1]).astype(np.float32)
        factors = self._shares * (np.cos(turns) + 1j * np.sin(turns))
        return fft.irfft(self._spectra * factors, self.size).reshape(-1, self.size) * self._synthesis

    def _follow_leaders(self, centre: int, levels: Floats) -> None:
        """Give each channel, hill by hill, the turns of the channel that leads it there."""
        bins = levels.shape[1]
        peaks, hills = _peaks_and_hills(levels.sum(axis=0))
        leaders = self._leaders.at(centre).take(peaks[hills], axis=1)
        self.turns = self.turns.reshape(2, -1).take(leaders * bins + np.arange(bins), axis=1)

    def _bins_of(self, attack: int) -> Ints:
        if attack != self._attack:
            before = np.abs(self._spectra_at(attack - self.size // 2)).sum(axis=(0, 1))
            after = np.abs(self._spectra_at(attack + self.size // 8)).sum(axis=(0, 1))
            self._fresh_bins = np.flatnonzero(after > FRESH_RATIO * before)
            self._attack = attack
        return self._fresh_bins

    def _spectra_at(self, centre: int) -> np.ndarray:
        """Return (stems, channels, bins)."""
        audio = self._read(centre - self.size // 2, self.size).reshape(self._stems, -1, self.size)
        return fft.rfft(audio * self._window)[..., : len(self._shares)]


def _bass_shares(bins: int, middle_bin: int) -> Floats:
    """Return for each bin how much of it is bass: 1 well under the middle of the crossover, and 0 well above."""
    if not middle_bin:
        return np.zeros(bins, np.float32)
    edges = middle_bin / CROSSOVER_RATIO, middle_bin * CROSSOVER_RATIO
    return (0.5 + 0.5 * np.cos(np.interp(np.arange(bins), edges, (0, np.pi)))).astype(np.float32)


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
    from ..resampling import resampled_at

    vocoder = Vocoder(array_reader(audio), rate_hz, window_s, bass_hz=0)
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
