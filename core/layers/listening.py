"""Whether a recording has a drum kit and whether a singer, from short probes that the band network judges."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ..data.audio.recording import Recording
from ..data.span import Span
from ..runtime.progress import Progress
from ..runtime.threads import in_parallel
from .band.network import judge, mid_and_side
from .band.spectra import COLUMNS_PER_S, band_stft
from .wiring import folded_to_stereo

PROBE_S = 4
PROBES = 10
LINE_PROBE_S = 6  # for judging how a line behaves
MOST_PROBES = 40  # for a singer, in a band or when the voice is asked for
FAINTEST_PEAK = 0.01  # of the recording's: murmurs before the music starts are no singer

LEAST_KIT_ODDS = 2.0  # log-odds, in a probe's median column
LEAST_DRUM_SHARE = 0.035  # of a probe's energy
LEAST_CREST = 1.5  # how far the drums' loudest columns stand above their mean: steady noise is no kit


class Shares(NamedTuple):
    """How much of one probe must be voice: to our network, and to the voice model if it is installed."""

    ours: float
    model: float


WITH_A_KIT = Shares(0.01, 0.11)
WHEN_EXPECTED = Shares(0.05, 0.36)
TRACE_OF_A_VOICE = 0.005  # to our network; with less in every probe, the voice model is not worth loading


class Heard(NamedTuple):
    has_band: bool
    has_singer: bool


class _Probe(NamedTuple):
    span: Span
    has_kit: bool
    voice_share: float


def listen(recording: Recording, progress: Progress, *, has_model: bool, expects_singer: bool = False) -> Heard:
    """More than a quarter of the probes must have a kit. A singer needs the less proof, the likelier one is.

    Our network takes some wind players for singers, so without drums only the voice model can find one unasked.
    """
    spans = probe_spans(recording.span, PROBES, PROBE_S)
    kits, untried = 0, []
    for probe in _probes(recording, spans, progress):
        kits += probe.has_kit
        untried.append(probe)
        if 4 * kits > len(spans):  # most songs are settled by the first few
            if _has_singer(recording, untried, WITH_A_KIT, has_model, progress):
                return Heard(True, True)
            untried = []
    has_band = 4 * kits > len(spans)
    if has_band or expects_singer:
        needed = WITH_A_KIT if has_band else WHEN_EXPECTED
        if _has_singer(recording, untried, needed, has_model, progress):
            return Heard(has_band, True)
        if recording.span.length_s > PROBES * PROBE_S:
            closer = list(_probes(recording, probe_spans(recording.span, MOST_PROBES, PROBE_S), progress))
            if _has_singer(recording, closer, needed, has_model, progress):
                return Heard(has_band, True)
    if has_band or not has_model:
        return Heard(has_band, False)
    if not expects_singer and all(probe.voice_share < TRACE_OF_A_VOICE for probe in untried):
        return Heard(False, False)
    from .voice.presence import hears_singer

    spans = probe_spans(recording.span, MOST_PROBES if expects_singer else PROBES, LINE_PROBE_S)
    return Heard(False, hears_singer(recording, spans, progress, expected=expects_singer))


def probe_spans(span: Span, most: int, probe_s: int) -> list[Span]:
    """Spread probes evenly over a span, in an order that leaves no long stretch for last."""
    length_s = min(probe_s, span.length_s)
    count = min(most, -(-span.length_s // probe_s))
    centres_s = (np.arange(count) + 0.5) * span.length_s / count
    starts_s = np.round(centres_s - length_s / 2).clip(0, span.length_s - length_s).astype(int).tolist()
    golden_ratio = (1 + 5**0.5) / 2
    order = np.argsort(np.arange(1, count + 1) * golden_ratio % 1)
    return [Span(starts_s[index], starts_s[index] + length_s) for index in order]


def _has_singer(
    recording: Recording, probes: list[_Probe], needed: Shares, has_model: bool, progress: Progress
) -> bool:
    spans = [each.span for each in probes if each.voice_share >= needed.ours]
    if not has_model:
        return bool(spans)
    from .voice.presence import voice_share

    return any(share >= needed.model for share in in_parallel(partial(voice_share, recording), spans, progress))


def _probes(recording: Recording, spans: list[Span], progress: Progress) -> Iterator[_Probe]:
    for done, found in enumerate(in_parallel(partial(_probe, recording), spans, progress), 1):
        progress.update(done / len(spans))
        yield found


def _probe(recording: Recording, span: Span) -> _Probe:
    audio = folded_to_stereo(recording.normalised(span.padded()))
    if np.abs(audio).max() < FAINTEST_PEAK or recording.rate_hz < COLUMNS_PER_S:
        return _Probe(span, False, 0.0)
    stft = band_stft(recording.rate_hz)
    judged = judge(mid_and_side(stft.forward(audio, span)), stft)
    voice, drums, _ = (judged.masks**2 * judged.powers[:2]).sum(axis=(1, 3))
    energy = judged.powers[:2].sum() + 1e-20
    has_kit = (
        np.median(judged.kit_odds) > LEAST_KIT_ODDS
        and drums.sum() > LEAST_DRUM_SHARE * energy
        and np.quantile(drums, 0.95) > LEAST_CREST * drums.mean()
    )
    return _Probe(span, bool(has_kit), float(voice.sum() / energy))
