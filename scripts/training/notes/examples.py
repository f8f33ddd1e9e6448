"""Examples for the note network: rendered scenes and their layers, with what the network should say about them."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from notelift.core.data.layer_names import BASS, UNSPLIT, VOICE
from notelift.core.models import note_network as network
from notelift.core.models.bhad import Bhad
from notelift.core.runtime.progress import Progress
from notelift.core.transforms.cqt import BINS, constant_q
from notelift.core.units import FRAMES_PER_S, KEYS, LOWEST_PITCH, ROWS, ROWS_PER_KEY
from studio.band import desk, songs
from studio.band.mixes import mixed
from studio.chamber import channel
from studio.chamber.compose import Composer
from studio.chamber.render import Stem, noise_floor, render
from studio.chamber.scenes import any_style
from studio.expression import RATE_HZ, Performance, Timeline
from studio.sound_fonts import SoundFonts

SCENE_S = 8
STEP_S = 2 / FRAMES_PER_S


def versions(
    rng: np.random.Generator, stems: list[Stem], noise: np.ndarray
) -> Iterator[tuple[str, np.ndarray, list[Stem]]]:
    """Yield a layer's name, its sound with the song's peak at 1, and the stems whose notes belong in it."""
    mixture = sum(stem.audio for stem in stems) + noise
    peak = abs(mixture).max()
    heard = mixture
    if rng.random() < (0.5 if len(stems) == 1 and stems[0].track.monophonic else 0.04):
        heard = channel.narrowed(rng, heard)
    if rng.random() < 0.08:
        heard = channel.coded(rng, heard)
    quietness = 10 ** -rng.uniform(0, 2) if rng.random() < 0.3 else 1
    is_song = any(stem.track.layer == VOICE for stem in stems)
    if not is_song or rng.random() < 0.3:  # songs are mostly heard in layers
        yield UNSPLIT, heard / abs(heard).max() * quietness, stems
    for layer, share in ((VOICE, 1.0), (BASS, 0.3)):
        own = [stem for stem in stems if stem.track.layer == layer]
        if own and len(own) < len(stems) and rng.random() < share:
            wanted = sum(stem.audio for stem in own)
            yield layer, channel.split_off(rng, wanted, mixture - wanted) / peak * 10 ** -rng.uniform(0, 0.5), own


def labels_of(timeline: Timeline, parts: list[Performance], tuning_cents: float) -> tuple[np.ndarray, np.ndarray]:
    """Return (notes, 3) of onset, offset and key, and (points, 2) of frame and pitch along the notes' curves."""
    times_s = (np.arange(timeline.length_s * FRAMES_PER_S) + 0.5) / FRAMES_PER_S
    notes = []
    points = [np.zeros((0, 2))]
    for played in parts:
        for event in played.events:
            frames = np.flatnonzero((times_s >= event.onset_s) & (times_s < event.offset_s))
            pitches = played.pitches_at(timeline, event, times_s[frames]) - tuning_cents / 100
            notes.append(event[:3])
            points.append(np.column_stack([frames, pitches]))
    return np.array(notes, np.float32).reshape(-1, 3), np.vstack(points).astype(np.float32)


def transposed(
    rng: np.random.Generator, planes: np.ndarray, notes: np.ndarray, points: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Move an example by up to two keys, so that the network cannot learn it by heart."""
    keys = int(rng.integers(-2, 3))
    pitches = notes[:, 2] + keys
    if ((pitches < LOWEST_PITCH) | (pitches >= LOWEST_PITCH + KEYS)).any():
        return planes, notes, points
    spectrum_rows = (np.arange(BINS) - keys * ROWS_PER_KEY).clip(0, BINS - 1)
    activation_rows = BINS + (np.arange(ROWS) - keys * ROWS_PER_KEY).clip(0, ROWS - 1)
    rows = np.concatenate([spectrum_rows, activation_rows, [network.PLANE_ROWS - 1]])
    return planes[:, rows], notes + np.float32([0, 0, keys]), points + np.float32([0, keys])


def targets_of(notes: np.ndarray, points: np.ndarray, steps: range) -> np.ndarray:
    """Return (steps, KEYS, network.OUTPUTS) from 0 to 1, in the order of the network's outputs."""
    times_s = (np.array(steps) + 0.5) * STEP_S
    notes = notes[(notes[:, 0] < times_s[-1] + 2 * STEP_S) & (notes[:, 1] > times_s[0])]
    points = points[(points[:, 0] >= 2 * steps.start) & (points[:, 0] < 2 * steps.stop)]
    sounding, starting = np.zeros((2, len(times_s), KEYS), np.float32)
    for onset_s, offset_s, pitch in notes:
        key = int(pitch) - LOWEST_PITCH
        sounding[(times_s >= onset_s) & (times_s < offset_s), key] = 1
        starting[:, key] = np.maximum(starting[:, key], np.clip(1.75 - abs(times_s - onset_s) / STEP_S, 0, 1))
    salience = np.zeros((2 * len(steps), ROWS), np.float32)
    centres = (points[:, 1:] - LOWEST_PITCH) * ROWS_PER_KEY + 1
    rows = (np.rint(centres).astype(int) + np.arange(-2, 3)).clip(0, ROWS - 1)
    heights = np.exp(-0.5 * ((rows - centres) / network.SALIENCE_WIDTH_ROWS) ** 2)
    np.maximum.at(salience, (points[:, :1].astype(int) - 2 * steps.start, rows), heights.astype(np.float32))
    by_key = salience.reshape(-1, 2, KEYS, ROWS_PER_KEY).swapaxes(1, 2).reshape(len(times_s), KEYS, -1)
    return np.dstack([sounding, starting, by_key])


def _save(
    rng: np.random.Generator,
    path: Path,
    layer: str,
    audio: np.ndarray,
    rate_hz: int,
    parts: list[Performance],
    timeline: Timeline,
) -> None:
    """Save mono audio, whose song has its peak at 1."""
    frames = timeline.length_s * FRAMES_PER_S
    tuning_cents = float(rng.integers(-2, 3) * 5)
    padded = np.pad(audio[: timeline.length_s * rate_hz].astype(np.float32), (0, rate_hz))[None]
    magnitudes = constant_q(rate_hz, timeline.length_s + 1, tuning_cents).magnitudes(padded)[:, :frames]
    model = Bhad({"sparseness": rng.uniform(0, 1)} if rng.random() < 0.15 else {}, 0)
    activations = model.paired_activations(magnitudes, slice(0, frames), Progress())
    planes = network.input_planes(magnitudes, activations, layer).T
    notes, points = labels_of(timeline, parts, tuning_cents)
    np.savez(path, planes=planes, notes=notes, points=points, layer=layer)


def _render_scenes(run: argparse.Namespace) -> None:
    fonts = SoundFonts(run.fonts)
    timeline = Timeline(SCENE_S)
    for seed in range(*run.seeds):
        rng = np.random.default_rng(seed)
        style, tracks = any_style(Composer(rng, SCENE_S))
        stems = render(rng, timeline, tracks, fonts)
        for layer, audio, own in versions(rng, stems, noise_floor(rng, timeline)) if stems else ():
            parts = [stem.played for stem in own if stem.pitched]
            _save(rng, run.folder / f"{seed}-{layer or style}.npz", layer, audio, RATE_HZ, parts, timeline)


def _render_songs(run: argparse.Namespace) -> None:
    """The layers are the product's own, with their holes and leavings."""
    paths = songs.song_paths(run.songs)
    timeline = Timeline(desk.STEM_S)
    for seed in range(*run.seeds):
        rng = np.random.default_rng([3, seed])
        labelled = [stem for stem in songs.read_song(paths[seed % len(paths)]) if stem.role != "track"]
        mix = mixed(rng, labelled)
        for layer, sound in mix.layers(rng).sounds.items():
            if layer in network.BAND_LAYERS:
                audio = sound.normalised(sound.span).mean(axis=0)
                parts = [stem.played for stem in mix.stems if stem.layer == layer]
                _save(rng, run.folder / f"{seed}-band_{layer}.npz", layer, audio, desk.RATE_HZ, parts, timeline)


def render_examples(run: argparse.Namespace) -> None:
    (_render_songs if run.songs else _render_scenes)(run)
