"""The files of `notelift follow`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..data.recording import Recording
from ..data.setting import Settings
from ..data.span import Span
from ..data.work import Part
from ..follow.track import Follower, Track, track_of
from ..models.spectral import spectrogram
from ..project import Project
from ..runtime.progress import Progress
from ..runtime.threads import in_parallel
from ..separation.refit import sections_of
from ..separation.separator import Separator, cut_to_range
from ..units import Floats
from .audio_out import write_audio
from .disk import check_outputs

FADE_S = 0.05


def export_followed(
    project: Project,
    examples: Sequence[Recording],
    settings: Settings,
    folder: Path,
    refit: bool,
    range_s: tuple[float, float] | None,
    inputs: Sequence[Path | None],
    progress: Progress,
) -> None:
    """Write target.wav, rest.wav and track.csv. Without the refit, the masks are the decomposition's own."""
    recording, (start_s, stop_s) = project.recording, range_s or (0, project.recording.duration_s)
    paths = [folder / "target.wav", folder / "rest.wav"]
    check_outputs([*paths, folder / "track.csv"], [recording.path, *inputs])
    follower = Follower(project, examples, settings, progress)
    track = track_of(follower, progress.stage(0, 0.4))
    table = {folder / "track.csv": _table(track, start_s, stop_s, recording.start_s).encode()}
    progress = progress.stage(0.4, 1)
    if refit:
        work = replace(project.work, parts=(Part("target", region=track.region),), changes=())
        blocks = Separator(project.with_work(work), progress=progress).stream(start_s, stop_s)
    else:
        blocks = _own_stems(follower, start_s, stop_s, progress)
    write_audio(paths, blocks, recording, start_s=start_s, beside=table, inputs=inputs, progress=progress)


def _table(track: Track, start_s: float, stop_s: float, offset_s: float) -> str:
    rows = zip(track.times_s.tolist(), track.midi_numbers.tolist(), track.energies.tolist(), strict=True)
    lines = [
        f"{time_s + offset_s:.3f},{'' if np.isnan(pitch) else f'{pitch:.2f}'},{energy:.5g}\n"
        for time_s, pitch, energy in rows
        if start_s <= time_s < max(stop_s, start_s + 0.01)
    ]
    return "time,pitch,energy\n" + "".join(lines)


def _own_stems(follower: Follower, start_s: float, stop_s: float, progress: Progress) -> Iterator[Floats]:
    """Yield (2, channels, samples). Each section has its own competing atoms, so they are crossfaded."""
    recording = follower.project.recording

    def target(section: Span) -> Floats:
        stft, spectra, magnitudes = spectrogram(recording, section.padded())
        mask = follower.decompose(magnitudes)[1][:, : spectra.shape[-1]]
        return stft.masked(spectra, mask, section.padded())[:, recording.rate_hz :] * np.float32(recording.peak)

    sections = [span for span in sections_of(recording.span) if span.stop_s > start_s and span.start_s < stop_s]
    fade, overhang = np.linspace(0, 1, int(FADE_S * recording.rate_hz), dtype=np.float32), None
    for section, audio in zip(sections, in_parallel(target, sections, progress), strict=True):
        if overhang is not None:
            audio[:, : len(fade)] = overhang + (audio[:, : len(fade)] - overhang) * fade
        audio, overhang = audio[:, : -recording.rate_hz], audio[:, -recording.rate_hz :][:, : len(fade)]
        yield cut_to_range(
            np.stack([audio, recording.excerpt(section) - audio]), section, recording.rate_hz, start_s, stop_s
        )
        progress.update(min(section.stop_s / stop_s, 1))
