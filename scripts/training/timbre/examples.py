"""Examples for the timbre networks: what they are shown of an ensemble's notes, and who played each."""

from pathlib import Path

import numpy as np

from notelift.core.analysis.timbre.context import facts_of, neighbours_of, relations_of
from notelift.core.analysis.timbre.patches import patches_of
from notelift.core.data.span import Span
from timbre.ensembles import detected_notes, draw_members, misheard_notes, mixed, ownership
from timbre.takes import TAKE_S, read_take

DETECTED_SHARE = 0.2  # of ensembles, whose notes come from a real analysis

Example = dict[str, np.ndarray]


def examples_of(path: Path) -> list[Example]:
    """Return a few ensembles from one take. `owners` is (notes, the take's players)."""
    rng = np.random.default_rng([int(path.stem), 1])
    take = read_take(path)
    examples = []
    for members in draw_members(rng, take):
        ensemble = mixed(rng, take, members)
        players = [take[index] for index in members]
        notes = detected_notes(rng, ensemble) if rng.random() < DETECTED_SHARE else misheard_notes(rng, players)
        if len(notes) < 3:
            continue
        patches = patches_of(ensemble.recording, notes, Span(0, TAKE_S), 0)
        neighbours = neighbours_of(notes)
        owners = np.zeros((len(notes), len(take)), np.float32)
        owners[:, members] = ownership(notes, players)
        example = {
            "planes": patches.planes.astype(np.float16),
            "facts": facts_of(notes),
            "neighbours": neighbours,
            "relations": relations_of(notes, patches.levels_db, neighbours).astype(np.float16),
            "owners": owners,
            "start_frames": notes.start_frames,
            "plays_chords": np.array([player.plays_chords for player in take], np.float32),
        }
        examples.append(example)
    return examples
