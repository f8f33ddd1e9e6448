"""Ensembles drawn from a take, with their notes as a listener might have them and who plays each."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from scipy import fft

from notelift.core.analysis.layer_view import visible
from notelift.core.analysis.run import analyze
from notelift.core.data.audio.recording import Recording
from notelift.core.data.note import Note, NoteList
from notelift.core.units import FRAMES_PER_S, HIGHEST_PITCH, LOWEST_PITCH
from studio.chamber import channel
from studio.expression import RATE_HZ
from timbre.takes import TAKE_S, Player

# How far a found note counts as a played one's, by the interval above it: itself, a slip, or an overtone.
KINSHIP = {0: 1.0, 1: 0.3, -1: 0.3, 12: 0.3, 19: 0.2, 24: 0.15, 28: 0.1, -12: 0.1}
LAST_FRAME = TAKE_S * FRAMES_PER_S


@dataclass(frozen=True)
class Ensemble:
    members: list[int]  # indices into the take
    stems: np.ndarray  # (members, samples)
    recording: Recording


def draw_members(rng: Generator, take: list[Player]) -> list[list[int]]:
    """Return each group as it was composed, two chance meetings, and a soloist."""
    groups: dict[str, list[int]] = {}
    for index, player in enumerate(take):
        groups.setdefault(player.group, []).append(index)
    pitched = [index for index, player in enumerate(take) if player.notes]
    drawn = [members for members in groups.values() if len(members) > 1]
    for count in (rng.integers(2, 4), rng.integers(3, 6)):
        drawn.append(rng.permutation(pitched)[:count].tolist())
    return [*drawn, [int(rng.choice(pitched))]]


def mixed(rng: Generator, take: list[Player], members: list[int]) -> Ensemble:
    """Give each member another level and colour, and add hiss."""
    stems = np.array([take[index].audio for index in members], np.float32)
    hz = fft.rfftfreq(stems.shape[1], 1 / RATE_HZ)
    gains_db = np.array([channel.colour_db(rng, hz, 2.5) + rng.normal(0, 2) for _ in members], np.float32)
    stems = fft.irfft(fft.rfft(stems) * 10 ** (gains_db / 20))
    hiss = channel.hiss(rng, stems.shape[1]) * 10 ** rng.uniform(-3.5, -1.5)
    return Ensemble(members, stems, Recording(stems.sum(axis=0) + hiss, RATE_HZ))


def detected_notes(rng: Generator, ensemble: Ensemble) -> NoteList:
    return visible(analyze(ensemble.recording, settings={"tuning": 0}).candidates, rng.uniform(0.45, 0.7))


def misheard_notes(rng: Generator, players: list[Player]) -> NoteList:
    """Return the played notes with a transcriber's faults, which costs far less than transcribing."""
    carelessness = rng.uniform(0.3, 1.5)
    heard = []
    for player in players:
        for note in player.notes:
            if rng.random() < 0.1 * carelessness:
                continue
            start = note.start_frame + round(rng.laplace(0.5, 1.5 * carelessness))
            stop = note.stop_frame + round(rng.laplace(0, 4 * carelessness))
            if player.plays_chords and rng.random() < 0.3:  # it fades out of hearing
                stop = min(stop, start + rng.integers(15, 80))
            edges = [start, stop]
            if stop - start > 30 and rng.random() < 0.12 * carelessness:
                edges.insert(1, rng.integers(start + 8, stop - 8))
            heard += [_reshaped(rng, note, *edges[index : index + 2]) for index in range(len(edges) - 1)]
            if rng.random() < 0.05 * carelessness:
                ghost = replace(note, pitch=note.pitch + int(rng.choice([12, 12, 12, 19, 24, -12])))
                heard.append(_reshaped(rng, ghost, start + rng.integers(10), stop - rng.integers(20)))
    return NoteList(_one_at_a_time_on_each_key(heard))


def _reshaped(rng: Generator, note: Note, start: int, stop: int) -> Note:
    start = min(max(int(start), 0), LAST_FRAME - 5)
    stop = min(max(int(stop), start + 5), LAST_FRAME)
    bend = np.interp(np.arange(start, stop), np.arange(note.start_frame, note.stop_frame), note.bend_cents)
    bend = bend * rng.uniform(0.6, 1) + rng.normal(0, 4)
    edges_s = {"onset_s": start / FRAMES_PER_S, "offset_s": stop / FRAMES_PER_S}
    return replace(note, **edges_s, bend_cents=tuple(bend.astype(int).tolist()))


def _one_at_a_time_on_each_key(notes: list[Note]) -> list[Note]:
    kept: list[Note] = []
    for note in sorted(notes, key=lambda note: (note.pitch, note.onset_s)):
        if kept and kept[-1].pitch == note.pitch and kept[-1].stop_frame > note.start_frame:
            earlier = kept.pop()
            if note.start_frame - earlier.start_frame >= 6:
                kept.append(earlier.cut(earlier.start_frame, note.start_frame))
            note = replace(note, offset_s=max(note.offset_s, earlier.offset_s))
        if LOWEST_PITCH <= note.pitch <= HIGHEST_PITCH:
            kept.append(note)
    return kept


def ownership(notes: NoteList, players: list[Player]) -> np.ndarray:
    """Return (notes, players) shares. They sum to 1, or to less for a note that nobody quite played."""
    claims = np.zeros((len(notes), len(players)))
    for number, player in enumerate(players):
        played = NoteList(player.notes)
        starts = np.maximum(notes.start_frames[:, None], played.start_frames)
        stops = np.minimum(notes.stop_frames[:, None], played.stop_frames + 4)
        overlaps = (stops - starts).clip(0) / (notes.stop_frames - notes.start_frames)[:, None]
        intervals = notes.pitches[:, None] - played.pitches
        for interval, kinship in KINSHIP.items():
            claims[:, number] += kinship * (overlaps * (intervals == interval)).sum(axis=1).clip(0, 1)
    shares = claims**3 / ((claims**3).sum(axis=1, keepdims=True) + 1e-12)
    return shares * (2 * claims.max(axis=1, keepdims=True)).clip(0, 1)
