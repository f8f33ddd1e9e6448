"""Takes: many players rendered apart, who all play to the same chords, so that any few of them make an ensemble."""

import argparse
import pickle
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soxr

from notelift.core.data.layer_names import OTHER
from notelift.core.data.note import Note
from notelift.core.units import FRAMES_PER_S
from studio.band import desk, songs
from studio.chamber import scenes
from studio.chamber.compose import Composer
from studio.chamber.render import Stem, render
from studio.expression import RATE_HZ, Performance, Timeline
from studio.sound_fonts import SoundFonts

TAKE_S = 10
CHORDAL_NOTES = 1.3  # at once, on average
# The groups that a take may have, each with its probability.
GROUPS = {scenes.chamber_music: 0.9, scenes.chorale: 0.75, scenes.song: 0.25, scenes.lone_chords: 0.15}


@dataclass(frozen=True)
class Player:
    group: str
    plays_chords: bool
    notes: list[Note]  # none for drums
    audio: np.ndarray


def _notes(timeline: Timeline, played: Performance) -> list[Note]:
    notes = []
    for event in played.events:
        start = max(round(event.onset_s * FRAMES_PER_S), 0)
        stop = min(round(event.offset_s * FRAMES_PER_S), TAKE_S * FRAMES_PER_S)
        if stop - start < 4:
            continue
        curve = played.pitches_at(timeline, event, (np.arange(start, stop) + 0.5) / FRAMES_PER_S)
        bend_cents = tuple(np.rint(100 * (curve - event.pitch)).astype(int).tolist())
        notes.append(Note(start / FRAMES_PER_S, stop / FRAMES_PER_S, event.pitch, bend_cents=bend_cents))
    return notes


def _chamber_player(timeline: Timeline, group: str, stem: Stem) -> Player:
    notes = _notes(timeline, stem.played) if stem.pitched else []
    return Player(group, not stem.track.monophonic, notes, stem.audio.astype(np.float16))


def _chamber_take(rng: np.random.Generator, fonts: SoundFonts) -> list[Player]:
    timeline = Timeline(TAKE_S)
    composer = Composer(rng, TAKE_S)
    tracks = []
    group_of = {}
    for group, probability in GROUPS.items():
        if rng.random() < probability:
            for track in group(composer):
                tracks.append(track)
                group_of[id(track)] = group.__name__
    stems = render(rng, timeline, tracks, fonts)
    return [_chamber_player(timeline, group_of[id(stem.track)], stem) for stem in stems]


def _band_take(song: Path) -> list[Player]:
    """Return the guitars, keys and soloist of a rendered song, in mono."""
    players = []
    for stem in songs.read_song(song):
        if stem.layer == OTHER and stem.played and (notes := _notes(Timeline(desk.STEM_S), stem.played)):
            audio = soxr.resample(songs.stereo(stem).mean(axis=0), desk.RATE_HZ, RATE_HZ)[: TAKE_S * RATE_HZ]
            if audio.any():
                players.append(Player("band", _has_chords(notes), notes, desk.unit(audio).astype(np.float16)))
    return players


def _has_chords(notes: list[Note]) -> bool:
    sounding = np.zeros(TAKE_S * FRAMES_PER_S)
    for note in notes:
        sounding[note.start_frame : note.stop_frame] += 1
    return bool(sounding[sounding > 0].mean() > CHORDAL_NOTES)


def render_takes(run: argparse.Namespace) -> None:
    """With `run.songs`, the seeds number those songs."""
    fonts = None if run.songs else SoundFonts(run.fonts)
    for seed in range(*run.seeds):
        if fonts:
            players = _chamber_take(np.random.default_rng(seed), fonts)
        else:
            paths = songs.song_paths(run.songs)
            players = _band_take(paths[seed % len(paths)])
        if sum(bool(player.notes) for player in players) > 1:
            (run.folder / f"{seed}.take").write_bytes(pickle.dumps(players))


def read_take(path: Path) -> list[Player]:
    return pickle.loads(path.read_bytes())
