"""Fit `WEIGHTS` in core/layers/voice/presence.py, by logistic regression. It needs the voice model.

python -m singer.train SONGS
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import optimize

from notelift.core.data.audio.recording import Recording
from notelift.core.data.span import Span
from notelift.core.layers.listening import LINE_PROBE_S
from notelift.core.layers.voice.presence import Manner, line_in
from studio.band import desk, songs

IS_SUNG = {"lead": True, "soloist": False}
BACKING_ROLES = ("keys", "guitar")
SHRINKING = 1e-3


def lines_of(path: Path, rng: np.random.Generator) -> Iterator[tuple[Manner, bool]]:
    """Yield the song's singer and its soloist, each over one other instrument, if the voice model finds them."""
    stems = songs.read_song(path)
    backings = [stem for stem in stems if stem.role in BACKING_ROLES]
    for stem in stems:
        if stem.role in IS_SUNG:
            backing = songs.stereo(backings[rng.integers(len(backings))]) * desk.gain(rng.uniform(-30, 0))
            recording = Recording((songs.stereo(stem) + backing).T, desk.RATE_HZ)
            start_s = int(rng.integers(desk.STEM_S - LINE_PROBE_S))
            line = line_in(recording, Span(start_s, start_s + LINE_PROBE_S))
            if line and line.held_columns:
                yield line, IS_SUNG[stem.role]


def fitted(lines: list[Manner], are_sung: np.ndarray) -> np.ndarray:
    """Longer lines count for more, and singers and players the same in all."""
    traits = np.array([line.traits for line in lines])
    says = np.array([line.held_columns for line in lines], float)
    for kind in (are_sung, ~are_sung):
        says[kind] /= says[kind].sum()
    signs = np.where(are_sung, 1, -1)

    def loss(weights: np.ndarray) -> float:
        return says @ np.logaddexp(0, -signs * (traits @ weights)) + SHRINKING * weights @ weights

    return optimize.minimize(loss, np.zeros(traits.shape[1])).x


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("songs", type=Path, help="a folder from studio.band.songs")
    rng = np.random.default_rng(0)
    found = [pair for path in songs.song_paths(parser.parse_args().songs) for pair in lines_of(path, rng)]
    lines, are_sung = zip(*found, strict=True)
    weights = fitted(list(lines), np.array(are_sung))
    print(f"{sum(are_sung)} sung lines of {len(lines)}\nWEIGHTS = {tuple(weights.round(2).tolist())}")


if __name__ == "__main__":
    main()
