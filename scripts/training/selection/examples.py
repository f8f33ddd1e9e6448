"""Examples for the selection network: mixes in the product's own layers and notes, selected as a user might."""

import argparse
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from notelift.core.analysis.layer_view import LayerView
from notelift.core.analysis.run import analyze
from notelift.core.data.layer_names import BASS, DRUMS, OTHER, VOICE
from notelift.core.data.listed_note import ListedNote
from notelift.core.data.mask import Mask
from notelift.core.data.note import mask_of
from notelift.core.data.region import Region
from notelift.core.editing.listed import select_listed
from notelift.core.layers.band.spectra import COLUMNS_PER_S, band_stft, padded_spectra, power_of
from notelift.core.project import Project
from notelift.core.runtime.progress import Progress
from notelift.core.separation.layer import InSong, learned_mask
from notelift.core.separation.learned import bands, evidence
from notelift.core.transforms import place
from notelift.core.units import ROWS, pitches_to_rows
from studio.band import songs
from studio.band.desk import RATE_HZ, STEM_S
from studio.band.mixes import Mix, mixed
from studio.chamber.compose import Event
from studio.expression import Timeline

TIMELINE = Timeline(STEM_S)
COLUMN_TIMES_S = (np.arange((STEM_S + 2) * COLUMNS_PER_S + 3) - 1) / COLUMNS_PER_S - 1
INSIDE = slice(COLUMNS_PER_S, (STEM_S + 1) * COLUMNS_PER_S)
CHOSEN_SHARES = {OTHER: 1.0, BASS: 0.55, VOICE: 0.8}  # of the players in each layer
RINGING_S = 0.08


def _pattern(stem: songs.Stem, events: list[Event], tuning_cents: float) -> np.ndarray:
    """Return (columns, BINS): roughly where some of a stem's notes have their power, with their attacks and tails."""
    roll = np.zeros((len(COLUMN_TIMES_S), ROWS), np.float32)
    for event in events:
        columns = np.flatnonzero((event.onset_s - 0.15 < COLUMN_TIMES_S) & (event.offset_s + 0.8 > COLUMN_TIMES_S))
        times_s = COLUMN_TIMES_S[columns]
        away = np.maximum(3 * (event.onset_s - times_s), times_s - event.offset_s).clip(0)
        rows = pitches_to_rows(stem.played.pitches_at(TIMELINE, event, times_s) - tuning_cents / 100).clip(0, ROWS - 1)
        roll[columns, rows] += np.exp(-away / RINGING_S)
    return roll @ (evidence.combs(tuning_cents)[0] ** 2 + np.float32(1e-3))


def _meant(rng: Generator, events: list[Event]) -> tuple[list[Event], bool]:
    """Return the notes that the user wants, and whether that is all that the player does for a while."""
    way = rng.random()
    if way < 0.65:
        return events, True
    if way < 0.78:
        start_s = rng.uniform(-2, STEM_S - 4)
        return [event for event in events if start_s < event.onset_s < start_s + 6], True
    return [events[index] for index in np.unique(rng.integers(len(events), size=rng.integers(1, 6)))], False


def _listed(rng: Generator, stem: songs.Stem, events: list[Event], is_player: bool) -> list[ListedNote]:
    """Click or paint notes. Whoever goes after a player overlooks some: a share of them, some keys, or some moments."""
    if is_player and rng.random() < (0.85 if stem.layer == OTHER else 0.5):
        kept_share = rng.uniform(0.3 if stem.layer == OTHER else 0.7, 1)
        of_keys, of_moments = rng.normal(size=128), rng.normal(size=2 * STEM_S + 4)
        plainness = [
            of_keys[each.pitch] + 0.7 * of_moments[int(2 * each.onset_s + 2)] + rng.normal() for each in events
        ]
        events = [events[index] for index in np.argsort(plainness)[: max(round(kept_share * len(events)), 1)]]
    is_clicked = rng.random() < (0.4 if is_player else 0.8)
    is_traced = stem.layer == VOICE and rng.random() < 0.6
    slip_s = rng.choice([0.01, 0.03, 0.06])
    listed = []
    for event in events:
        onset_s, offset_s = max(event.onset_s, 0), min(event.offset_s, STEM_S)
        spans = [(onset_s, offset_s, event.pitch)]
        if is_traced:
            times_s = np.arange(onset_s, offset_s, 0.01)
            keys = np.rint(stem.played.pitches_at(TIMELINE, event, times_s))
            edges = np.flatnonzero(np.diff(keys, prepend=0, append=0))
            spans = [(times_s[first], times_s[stop - 1] + 0.01, keys[first]) for first, stop in pairwise(edges)]
        for start_s, stop_s, pitch in spans:
            if is_clicked and stop_s - start_s >= 0.06:
                listed.append(ListedNote("a", (start_s + stop_s) / 2, (start_s + stop_s) / 2, pitch))
            elif not is_clicked:
                start_s, stop_s = np.array([start_s, stop_s]) + rng.uniform(-slip_s, slip_s, 2) * (not is_traced)
                listed.append(ListedNote("a", start_s, max(stop_s, start_s + 0.01), pitch))
    return listed


def _dominated(rng: Generator, view: LayerView, own: np.ndarray, others: np.ndarray) -> Mask:
    """Return the detected notes in which a player is the loudest, give or take, as Similar and Split would."""
    partials = evidence.combs(view.tuning_cents)[0]
    chosen = []
    for note in view.notes:
        columns = slice(*np.searchsorted(COLUMN_TIMES_S, (note.onset_s, note.offset_s + 0.02)))
        comb = partials[pitches_to_rows(np.array(note.pitch))]
        if own[columns].sum(axis=0) @ comb * rng.lognormal(0, 0.7) > others[columns].sum(axis=0) @ comb:
            chosen.append(note)
    return mask_of(chosen)


def examples_of(rng: Generator, mix: Mix) -> Iterator[dict[str, np.ndarray]]:
    recording = mix.recording
    project = Project(recording, analyze(recording, mix.layers(rng)))
    span = recording.span
    stft = band_stft(RATE_HZ)

    def spectra_of(audio: np.ndarray) -> np.ndarray:
        padded = np.pad(audio / np.float32(recording.peak), ((0, 0), (RATE_HZ, RATE_HZ)))
        return padded_spectra(stft, padded, span, bands.BINS)

    truths = [None if stem.layer == DRUMS else spectra_of(stem.audio) for stem in mix.stems]
    for stem, truth in zip(mix.stems, truths, strict=True):
        events = [event for event in stem.played.events if event.offset_s > 0.05] if stem.played else []
        if not events or rng.random() > CHOSEN_SHARES[stem.layer]:
            continue
        meant, is_player = _meant(rng, events)
        if not meant:
            continue
        if meant is events and stem.layer == OTHER and rng.random() < 0.3:
            fellows = [
                other for each, other in zip(mix.stems, truths, strict=True) if each.layer == OTHER and each is not stem
            ]
            loudest = np.max([0 * power_of(truth[0]), *(power_of(other).sum(axis=0) for other in fellows)], axis=0)
            mask = _dominated(rng, project.layer(OTHER), power_of(truth).sum(axis=0), loudest)
        else:
            mask = Mask.union(part.mask for part in select_listed(project, _listed(rng, stem, meant, is_player)).parts)
        if meant is not events:
            tuning_cents = project.analysis.tuning_cents
            truth = (
                truth * _pattern(stem, meant, tuning_cents) / (_pattern(stem, stem.played.events, tuning_cents) + 1e-12)
            )
        if not mask:
            continue
        layer = max(mask.layers, key=lambda name: np.subtract(*mask[name].runs()[:0:-1]).sum())
        view = project.layer(layer)
        learned = learned_mask(view, [mask[layer]], InSong(project.analysis.layers, Region(), [None]), Progress())
        for _, shown in learned.evidence(span):
            yield _example(shown, truth)


def _example(shown: evidence.Evidence, truth: np.ndarray) -> dict[str, np.ndarray]:
    """`aims` are the estimates' products with the true sound, and last its own power, on the scale of the planes."""
    if shown.angle is not None:
        truth = place.turned(truth, shown.angle)
    aims = np.array([bands.product(each, truth) for each in (*shown.estimates, truth)]) / np.exp(shown.planes[-1])
    arrays = {"planes": shown.planes, "facts": shown.facts, "aims": aims.clip(-100, 100)}
    return {name: array[:, INSIDE].astype(np.float16) for name, array in arrays.items()}


def render_examples(run: argparse.Namespace) -> None:
    paths = songs.song_paths(run.songs)
    for seed in range(*run.seeds):
        rng = np.random.default_rng([2, seed])
        mix = mixed(rng, songs.read_song(paths[seed % len(paths)]))
        for number, example in enumerate(examples_of(rng, mix)):
            draft = run.folder / f"{seed}-{number}.draft"
            with draft.open("wb") as file:
                np.savez(file, **example)
            draft.replace(draft.with_suffix(".npz"))
