import sys
from types import SimpleNamespace

import numpy as np
import pytest
from fake_sound import FakeSound

from notelift.app.sound.device import Output

HALF_POWER = 0.5**0.5


@pytest.mark.parametrize(
    ("speakers", "left", "right"),
    [
        ((), [1], [1]),
        ((), [1, 0], [0, 1]),
        ((), [1, 0, HALF_POWER, HALF_POWER, HALF_POWER, 0], [0, 1, HALF_POWER, HALF_POWER, 0, HALF_POWER]),
        (("FL", "FR", "FC", "BC"), [1, 0, HALF_POWER, HALF_POWER], [0, 1, HALF_POWER, HALF_POWER]),
        ((), [1, 0, HALF_POWER, 0], [0, 1, 0, HALF_POWER]),
        ((), [1, 0] * 5, [0, 1] * 5),
    ],
)
def test_each_channel_is_heard_on_its_side_and_the_centre_in_the_middle(monkeypatch, speakers, left, right):
    monkeypatch.setitem(sys.modules, "sounddevice", FakeSound())
    monkeypatch.setattr("fake_sound._Stream.start", lambda _: None)  # the test is the device's clock
    output = Output(None, 48000, speakers)
    output.write(np.eye(len(left), dtype=np.float32), None)
    block = np.empty((len(left), 2), np.float32)
    timing = SimpleNamespace(outputBufferDacTime=0, currentTime=0)
    sys.modules["sounddevice"].streams[0].callback(block, len(block), timing, None)
    np.testing.assert_allclose(block.T, np.array([left, right]) / sum(left), atol=1e-6)
