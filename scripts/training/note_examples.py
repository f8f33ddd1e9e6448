"""Examples for the note network: rendered scenes and their layers, with what the network should say about them."""

from collections.abc import Iterator
from pathlib import Path

import effects
import numpy as np
from compose import Composer
from expression import RATE_HZ, Timeline
from render import Stem, noise_floor, render
from scenes import any_style
from sound_fonts import SoundFonts

from notelift.core.data.layer_names import BASS, UNSPLIT, VOICE
from notelift.core.models import note_network as network
from notelift.core.models.bhad import Bhad
from notelift.core.runtime.progress import Progress
from notelift.core.transforms.cqt import BINS, constant_q
from notelift.core.units import FRAMES_PER_S, KEYS, LOWEST_PITCH, ROWS, ROWS_PER_KEY

SCENE_S = 8
FRAMES = SCENE_S * FRAMES_PER_S
STEP_S = 2 / FRAMES_PER_S


def versions(
    rng: np.random.Generator, stems: list[Stem], noise: np.ndarray
) -> Iterator[tuple[str, np.ndarray, list[Stem]]]:
    """Yield a layer's name, its sound with the song's peak at 1, and the stems whose notes belong in it."""
    mixture = sum(stem.audio for stem in stems) + noise
    peak = abs(mixture).max()
    heard = mixture
    if rng.random() < (0.5 if len(stems) == 1 and stems[0].track.monophonic else 0.04):
        heard = effects.narrowed(rng, heard)
    if rng.random() < 0.08:
        heard = effects.coded(rng, heard)
    quietness = 10 ** -rng.uniform(0, 2) if rng.random() < 0.3 else 1
    is_song = any(stem.track.layer == VOICE for stem in stems)
    if not is_song or rng.random() < 0.3:  # songs are mostly heard in layers
        yield UNSPLIT, heard / abs(heard).max() * quietness, stems
    for layer, share in ((VOICE, 1.0), (BASS, 0.3)):
        own = [stem for stem in stems if stem.track.layer == layer]
        if own and len(own) < len(stems) and rng.random() < share:
            wanted = sum(stem.audio for stem in own)
            yield layer, effects.split_off(rng, wanted, mixture - wanted) / peak * 10 ** -rng.uniform(0, 0.5), own


def labels_of(timeline: Timeline, stems: list[Stem], tuning_cents: float) -> tuple[np.ndarray, np.ndarray]:
    """Return (notes, 3) of onset, offset and key, and (points, 2) of frame and pitch along the notes' curves."""
    times_s = (np.arange(FRAMES) + 0.5) / FRAMES_PER_S
    notes = []
    points = [np.zeros((0, 2))]
    for stem in stems:
        for event in stem.played.events if stem.pitched else []:
            frames = np.flatnonzero((times_s >= event.onset_s) & (times_s < event.offset_s))
            pitches = stem.played.pitches_at(timeline, event, times_s[frames]) - tuning_cents / 100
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


def render_examples(folder: Path, font_paths: list[Path], seeds: range) -> None:
    fonts = SoundFonts(font_paths)
    timeline = Timeline(SCENE_S)
    for seed in seeds:
        rng = np.random.default_rng(seed)
        style, tracks = any_style(Composer(rng, SCENE_S))
        stems = render(rng, timeline, tracks, fonts)
        if not stems:
            continue
        for layer, audio, own in versions(rng, stems, noise_floor(rng, timeline)):
            tuning_cents = float(rng.integers(-2, 3) * 5)
            padded = np.pad(audio.astype(np.float32), (0, RATE_HZ))[None]
            magnitudes = constant_q(RATE_HZ, SCENE_S + 1, tuning_cents).magnitudes(padded)[:, :FRAMES]
            model = Bhad({"sparseness": rng.uniform(0, 1)} if rng.random() < 0.15 else {}, 0)
            activations = model.paired_activations(magnitudes, slice(0, FRAMES), Progress())
            planes = network.input_planes(magnitudes, activations, layer).T
            notes, points = labels_of(timeline, own, tuning_cents)
            path = folder / f"{seed}-{layer or style}.npz"
            np.savez(path, planes=planes, notes=notes, points=points, layer=layer)
