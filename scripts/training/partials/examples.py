"""Examples for the partial network: rendered scenes, selected as a user might and fitted by the refit."""

import argparse
from dataclasses import replace

import numpy as np

from notelift.core.analysis.run import analyze
from notelift.core.data.audio.recording import Recording
from notelift.core.data.layer_names import UNSPLIT
from notelift.core.data.listed_note import ListedNote
from notelift.core.editing.listed import select_listed
from notelift.core.project import Project
from notelift.core.runtime.progress import Progress
from notelift.core.separation.refit import partial_network as network
from notelift.core.separation.refit import partials, sections
from notelift.core.separation.refit.harmonic_fit import noise_bands
from notelift.core.transforms.stft import Stft
from studio.chamber.compose import Composer, Synth
from studio.chamber.render import Stem, noise_floor, render
from studio.chamber.scenes import chamber_music, chorale, plain_band, song
from studio.expression import RATE_HZ, Timeline
from studio.sound_fonts import SoundFonts

SCENE_S = 16  # about a section of the refit, so that keys recur as often as they do there
LOSS_BINS = 496  # with padding; little of the energy lies above 4 kHz
STYLES = (chorale,) * 4 + (chamber_music,) * 4 + (song, song, plain_band)
RINGING_S = 0.05


def some_notes_of(rng: np.random.Generator, stem: Stem) -> Stem:
    """Keep a third of a line's notes, as a user who takes single ones would."""
    events = [event for event in stem.played.events if rng.random() < 1 / 3] or stem.played.events[:1]
    times_s = np.arange(len(stem.audio)) / RATE_HZ
    gate = np.zeros(len(times_s), np.float32)
    for event in events:
        edges_s = [event.onset_s - 0.02, event.onset_s + 0.02, event.offset_s - 0.02, event.offset_s + RINGING_S]
        gate = np.maximum(gate, np.interp(times_s, edges_s, [0, 1, 1, 0]).astype(np.float32))
    return replace(stem, played=replace(stem.played, events=events), audio=stem.audio * gate)


def selected_notes(rng: np.random.Generator, timeline: Timeline, name: str, stem: Stem) -> list[ListedNote]:
    """Select a track by clicks, by tracing its pitch, or by exact or sloppy rectangles."""
    way = rng.random()
    traced_share = 0.85 if stem.track.program == Synth.SINGER else 0.42
    slip_s = rng.choice([0.015, 0.03, 0.06])
    listed = []
    for event in stem.played.events:
        if way < 0.35:
            middle_s = (event.onset_s + event.offset_s) / 2
            listed.append(ListedNote(name, middle_s, middle_s, event.pitch))
        elif way < traced_share and stem.track.monophonic:
            times_s = np.arange(event.onset_s, event.offset_s, 0.01)
            keys = np.rint(stem.played.pitches_at(timeline, event, times_s))
            listed += [ListedNote(name, time_s, time_s + 0.01, key) for time_s, key in zip(times_s, keys, strict=True)]
        else:
            onset_s, offset_s = np.array(event[:2]) + rng.uniform(-slip_s, slip_s, 2)
            listed.append(ListedNote(name, onset_s, max(offset_s, onset_s + 0.02), event.pitch))
    return listed


def example_of(project: Project, stems: list[np.ndarray]) -> dict[str, np.ndarray]:
    """Return the network's inputs, and what the loss needs to turn its outputs into masks and judge them."""
    recording = project.recording
    span = recording.span
    regions = [part.mask[UNSPLIT] for part in project.work.parts]
    stft = Stft.lasting(recording.rate_hz, sections.WINDOW_S)
    spectra, v, fit = sections.fit_span(project.layer(), regions, span, Progress())
    noise = fit.noise @ noise_bands(spectra.shape[-1], stft.bin_hz)
    inputs, observed = network.network_inputs(fit, v, noise, stft.bin_hz)
    amplitudes = fit.gains[:, None] * fit.envelopes[fit.atoms.tones]
    background = np.zeros((len(stems) + 1, 1, *v.shape), np.float32)
    upper = amplitudes.copy()
    upper[:, : network.PARTIALS] = 0
    ones = np.ones((len(fit.envelopes), 1), np.float32)
    partials.draw_powers(fit.atoms, upper, upper[:, :0].copy(), fit.tones.owners, ones, background)
    background[-1] += (sections.NOISE_GAIN * noise) ** 2
    sources = [Recording(stem / recording.peak, recording.rate_hz).excerpt(span.padded()) for stem in stems]
    truths = np.array([stft.forward(source, span)[0, :, : spectra.shape[-1]] for source in sources])
    # |S - m X|² = (m |X| - along)² + across²
    turned = np.pad(truths * np.exp(-1j * np.angle(spectra)), ((0, 0), (0, 0), (partials.PAD, 0)))[..., :LOSS_BINS]
    compact = {
        "by_partial": inputs["by_partial"],
        "v": 100 * v[:, :LOSS_BINS],
        "along": 100 * turned.real,
        "background": 100 * np.sqrt(background[:, 0, :, :LOSS_BINS]),
    }
    exact = {
        "across": 1e4 * (turned.imag**2).sum(axis=(1, 2)),
        "amplitudes": 100 * amplitudes[:, : network.PARTIALS],
        "observed": 100 * observed,
        **fit.atoms._asdict(),
    }
    return inputs | exact | {name: x.astype(np.float16) for name, x in compact.items()}


def render_examples(run: argparse.Namespace) -> None:
    """Save for each scene one part against the rest; another one or all of them; and sometimes single notes."""
    fonts = SoundFonts(run.fonts)
    timeline = Timeline(SCENE_S)
    for seed in range(*run.seeds):
        rng = np.random.default_rng([1, seed])
        stems = render(rng, timeline, STYLES[rng.integers(len(STYLES))](Composer(rng, SCENE_S)), fonts)
        pitched = rng.permutation([index for index, stem in enumerate(stems) if stem.pitched]).tolist()
        if len(pitched) < 2:
            continue
        recording = Recording(sum(stem.audio for stem in stems) + noise_floor(rng, timeline), RATE_HZ)
        project = Project(recording, analyze(recording, settings={"tuning": rng.normal(0, 4)}))
        whole = {index: stems[index] for index in pitched}
        first, second = pitched[:2]
        choices = [{first: stems[first]}, whole if rng.random() < 0.55 else {second: stems[second]}]
        if stems[second].track.monophonic and rng.random() < 0.4:
            choices.append({second: some_notes_of(rng, stems[second])})
        for number, chosen in enumerate(choices):
            listed = []
            for index, stem in chosen.items():
                listed += selected_notes(rng, timeline, str(index), stem)
            selected = project.with_work(select_listed(project, listed))
            sources = [chosen[int(part.name)].audio for part in selected.work.parts]
            np.savez(run.folder / f"{seed}-{number}.npz", **example_of(selected, sources))
