import mmap

import numpy as np
import pytest

from notelift.core.runtime import scratch


@pytest.fixture(autouse=True)
def small_memory(monkeypatch):
    monkeypatch.setattr(scratch, "MOST_BYTES_IN_MEMORY", 1000)


def test_a_large_array_is_in_a_file_and_keeps_what_was_written():
    array = scratch.scratch_zeros(7, 3000)
    assert isinstance(array.base, mmap.mmap)
    assert not array.any()
    values = np.random.default_rng(0).integers(0, 256, array.shape)
    array[:] = values
    scratch.leave_to_disk(array[2:, 100:])
    np.testing.assert_array_equal(array, values)


def test_it_stays_in_memory_if_the_cache_folder_cannot_be_made(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    array = scratch.scratch_zeros(7, 3000)
    array += 1
    scratch.leave_to_disk(array)
    assert array.sum() == 21000
