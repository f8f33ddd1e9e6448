"""Selecting whole layers, and sending a note that leaked into one layer to another."""

from collections.abc import Sequence
from dataclasses import replace

from ...analysis.locating import strengths
from ...data.layer_names import BASS, DRUMS, OTHER, SONG_LAYERS, UNSPLIT, VOICE
from ...data.mask import Mask
from ...data.note import Note, NoteList, keys_of, mask_of, region_of
from ...data.region import Region
from ...data.work import Work
from ...errors import NoteliftError
from ...layers.split import AUTO, SONG, STEMS, Layers
from ...project import Project
from ...units import ROWS_PER_KEY, key_to_row
from .grouping import line_mask
from .selection import whole_layers

STRONG_OVERTONE_SEMITONES = (12, 19, 24)


def layer_mask(project: Project, layer: str) -> Mask:
    """Return all that belongs to a layer: its own sound and copies, less what was sent away, and what was sent here."""
    work = project.work
    copies = [change.note for change in work.changes if change.note.is_copy and change.note.source_layer == layer]
    own = Mask({layer: Region.whole(project.recording.span.frame_count)}) | mask_of(copies)
    return (own - Mask.union(work.sent.values())) | work.sent.get(layer, Mask())


def everything(project: Project) -> Mask:
    return Mask.union(layer_mask(project, layer) for layer in project.analysis.layers.names)


def check_layer_name(name: str, layers: Layers) -> None:
    known = dict.fromkeys([*SONG_LAYERS, *filter(None, layers.names)])
    if name not in known:
        raise NoteliftError(f"there is no layer {name!r}; choose from {', '.join(known)}")


def named_mask(project: Project, name: str) -> tuple[Mask, list[str]]:
    """Return a layer, or what stands in for one that the recording lacks, and what the user should know of that."""
    layers = project.analysis.layers
    check_layer_name(name, layers)
    if name in layers.sounds:
        return layer_mask(project, name), []
    if name == BASS:
        return line_mask(project, "bass"), []
    if name == OTHER:
        return (Mask(), ["the stems leave nothing over"]) if layers.is_split else (layer_mask(project, UNSPLIT), [])
    if name == DRUMS:
        return Mask(), ["there is no drum layer"]
    if _listened_for_a_singer(layers):
        return Mask(), ["no singer was heard; the melody can be selected instead"]
    return line_mask(project, "melody"), [_why_melody(layers)]


def needs_notes(name: str, layers: Layers) -> bool:
    """Return whether `named_mask` has to look at the notes."""
    return name not in layers.sounds and (name == BASS or (name == VOICE and not _listened_for_a_singer(layers)))


def _listened_for_a_singer(layers: Layers) -> bool:
    return layers.mode in (AUTO, SONG)


def _why_melody(layers: Layers) -> str:
    if layers.mode == STEMS:
        return "no stem is called vocals or voice, so the voice is only the melody line"
    return "the recording is not split into layers, so the voice is only the melody line"


def with_overtones(project: Project, notes: Sequence[Note]) -> Mask:
    """Return the notes' cells, and those of any overtone that shows stronger than its note but is no note itself.

    Where a fundamental is weak, the model explains most of the sound by an activation at such an overtone.
    """
    masks = [mask_of(notes)]
    for layer in {note.layer for note in notes}.intersection(project.analysis.pitched_layers):
        view = project.layer(layer)
        own = NoteList(note for note in notes if note.layer == layer)
        rows, times = key_to_row(own.keys), (own.start_frames, own.stop_frames)
        fundamentals = strengths(view.reading.roll, rows, *times)
        for semitones in STRONG_OVERTONE_SEMITONES:
            are_stronger = strengths(view.reading.roll, rows + semitones * ROWS_PER_KEY, *times) > fundamentals
            masks.append(Mask({layer: region_of(own.where(are_stronger)).transposed(semitones) - keys_of(view.notes)}))
    return Mask.union(masks)


def send(project: Project, notes: Sequence[Note], layer: str) -> Work:
    """Say that notes belong to another layer. They leave whatever holds their old layer whole, and join the new."""
    if layer not in project.analysis.readings:
        raise NoteliftError(f"There is no layer “{layer}”.")
    work = project.work
    cells = with_overtones(project, notes)
    sent = {name: mask - cells for name, mask in work.sent.items()}
    sent[layer] = sent.get(layer, Mask()) | with_overtones(project, [n for n in notes if n.source_layer != layer])

    def follow(mask: Mask) -> Mask:
        held_whole = whole_layers(project, mask)
        if layer in held_whole:
            return mask | cells
        return mask - cells if held_whole else mask

    return replace(work.map_selections(follow), sent={name: mask for name, mask in sent.items() if mask})
