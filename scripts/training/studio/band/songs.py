"""Render songs as separate stems, which every network of a band learns from: python -m studio.band.songs --help"""

import argparse
import pickle
from pathlib import Path
from typing import NamedTuple

import numpy as np

from notelift.core.data.layer_names import BASS, DRUMS, OTHER, VOICE
from studio.band import arrange, guitars, kits
from studio.band.desk import LEAD_S, RATE_HZ, rms
from studio.expression import Performance
from studio.sound_fonts import SoundFonts

GUITAR_COUNT_ODDS = {2: 0.55, 3: 0.25, 4: 0.2}
DOUBLED_SHARE = 0.45  # of the further guitars play the first one's part


class Stem(NamedTuple):
    layer: str
    role: str
    audio: np.ndarray  # (1 or 2, samples) from time 0, in half precision, with an RMS of 1
    played: Performance | None


def stereo(stem: Stem) -> np.ndarray:
    return stem.audio.astype(np.float32)[[0, -1]]


def song_paths(folder: Path) -> list[Path]:
    return sorted(folder.glob("*.song"), key=lambda path: int(path.stem))


def read_song(path: Path) -> list[Stem]:
    return [Stem(*fields) for fields in pickle.loads(path.read_bytes())]


def _stem(layer: str, role: str, audio: np.ndarray, played: Performance | None) -> Stem:
    audio = audio[: 1 if np.array_equal(*audio) else 2, LEAD_S * RATE_HZ :]
    return Stem(layer, role, (audio / rms(audio)).astype(np.float16), played)


def render_songs(args: argparse.Namespace) -> None:
    """Seeds that differ by a multiple of the number of tempos have the same tempo."""
    from studio.band.players import Players
    from studio.band.singers import Singers
    from studio.band.vocals import vocals

    fonts = SoundFonts(args.fonts)
    shots = kits.collect_shots(fonts, [*args.strokes, args.sounds / "drums"])
    players = Players(fonts, args.sounds, args.guitars)
    singers = Singers(args.speech)
    args.folder.mkdir(parents=True, exist_ok=True)
    for seed in range(*args.seeds):
        rng = np.random.default_rng(seed)
        bpm = arrange.TEMPOS_BPM[seed % len(arrange.TEMPOS_BPM)]
        song = arrange.Song.random(rng, bpm)
        part, is_distorted = guitars.any_part(rng, song)
        takes = [
            (BASS, "bass", players.bass(rng, song)),
            (OTHER, "guitar", players.guitar(rng, song, part, is_distorted)),
        ]
        for _ in range(1, rng.choice(list(GUITAR_COUNT_ODDS), p=list(GUITAR_COUNT_ODDS.values()))):
            if rng.random() < DOUBLED_SHARE:
                further = guitars.doubled(rng, part), is_distorted != (rng.random() < 0.3)
            else:
                further = guitars.any_part(rng, song)
            takes.append((OTHER, "guitar", players.guitar(rng, song, *further)))
        if rng.random() < 0.2:
            takes.append((OTHER, "track", players.guitar_track(rng)))
        if rng.random() < 0.6:
            takes.append((OTHER, "keys", players.keys(rng, song)))
        if rng.random() < 0.6:
            takes.append((OTHER, "soloist", players.soloist(rng, song)))
        lead, backing = vocals(rng, singers, song)
        takes += [(VOICE, "lead", lead), (VOICE, "backing", backing)]
        stems = [_stem(DRUMS, "drums", kits.mixed_kit(rng, kits.play_kit(rng, shots, arrange.groove(rng, bpm))), None)]
        stems += [
            _stem(layer, role, take.audio, take.played) for layer, role, take in takes if take and take.audio.any()
        ]
        draft = args.folder / f"{seed}.draft"
        draft.write_bytes(pickle.dumps([tuple(stem) for stem in stems]))
        draft.replace(draft.with_suffix(".song"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--fonts", type=Path, nargs="+", required=True)
    parser.add_argument("--sounds", type=Path, required=True, help="a folder of recorded notes for each instrument")
    parser.add_argument("--speech", type=Path, required=True, help="the file from studio.band.speech")
    parser.add_argument("--strokes", type=Path, nargs="+", required=True, help="folders of recorded drum strokes")
    parser.add_argument("--guitars", type=Path, nargs="+", required=True, help="recorded guitar tracks")
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, 600))
    render_songs(parser.parse_args())


if __name__ == "__main__":
    main()
