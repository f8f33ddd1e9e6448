"""A stand-in for the sounddevice module that keeps what is played."""

import threading
import time
from types import SimpleNamespace

import numpy as np

BLOCK = 256


class FakeSound:
    class PortAudioError(Exception):
        pass

    def __init__(self):
        self.devices = [
            {"name": "default", "index": 0, "hostapi": 0, "max_output_channels": 2, "default_samplerate": 48000}
        ]
        self.only_rate_hz = None
        self.latency_s = 0.02
        self.streams = []
        self.default = 0  # the system's, which PortAudio learns only as it starts
        self.starts = True
        self._initialized = 0
        self._initialize()

    def _terminate(self):
        assert not any(stream.open for stream in self.streams)
        self._check_started()
        self._initialized -= 1

    def _initialize(self):
        if not self.starts:
            raise self.PortAudioError("Unanticipated host error")
        self._initialized += 1
        self._known_default = self.default

    def _check_started(self):
        if not self._initialized:
            raise self.PortAudioError("PortAudio not initialized")

    def query_hostapis(self):
        return [{"name": "Fake"}]

    def query_devices(self, kind=None):
        self._check_started()
        return self.devices[self._known_default] if kind else self.devices

    def OutputStream(self, rate_hz, _block, device, channels, _dtype, _latency, callback):
        if self.only_rate_hz not in (None, rate_hz):
            raise self.PortAudioError("Invalid sample rate")
        self.streams.append(_Stream(rate_hz, device, channels, self.latency_s, callback))
        return self.streams[-1]

    def heard(self):
        """Return the left channel from the first sound on."""
        blocks = self.streams[-1].blocks[:] if self.streams else []
        return np.trim_zeros(np.concatenate([np.zeros((0, 2)), *blocks])[:, 0], "f")


class _Stream:
    def __init__(self, rate_hz, device, channels, latency_s, callback):
        self.rate_hz, self.device, self.channels, self.callback = rate_hz, device, channels, callback
        self.latency = latency_s
        self.blocks, self.taken_at = [], []
        self.open = True
        self.vanished = False
        self.patient = True  # waits for a late player, so that a busy machine cannot put gaps into a recording

    def sounding_s(self, moment):
        """Return how much sound had left the speakers by a moment on the monotonic clock."""
        pairs = zip(self.blocks[:], self.taken_at[:], strict=False)
        sounded = [block for block, taken_at in pairs if block.any() and taken_at + self.latency <= moment]
        return len(sounded) * BLOCK / self.rate_hz

    def start(self):
        threading.Thread(target=self._run, daemon=True).start()

    def close(self):
        self.open = False

    def _run(self):
        output, timing = self.callback.__self__, SimpleNamespace(outputBufferDacTime=0, currentTime=0)
        while self.open and not self.vanished:
            time.sleep(BLOCK / self.rate_hz)
            deadline = time.monotonic() + 1
            while self._is_waiting_for(output) and time.monotonic() < deadline:
                time.sleep(0.001)
            out = np.full((BLOCK, self.channels), np.nan, np.float32)
            self.taken_at.append(time.monotonic())
            self.callback(out, BLOCK, timing, SimpleNamespace(output_underflow=False))
            self.blocks.append(out)

    def _is_waiting_for(self, output):
        return self.patient and output.expecting and output.queued_s < BLOCK / self.rate_hz
