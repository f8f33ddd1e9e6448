import numba
import pytest

from notelift.core.runtime import kernel_cache
from notelift.core.runtime.kernels import announcing_compilation, kernel


def doubled(x):
    return 2 * x


def has_to_compile():
    """Run a fresh kernel, as a new process would."""
    announced = []
    with announcing_compilation(lambda: announced.append(True)):
        assert kernel(doubled)(21) == 42
    return bool(announced)


@pytest.fixture
def shipped(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "own"))
    monkeypatch.setattr(kernel_cache, "FOLDER", tmp_path / "shipped")
    with monkeypatch.context() as building:
        building.setattr(kernel_cache.KernelCache, "is_building", True)
        assert has_to_compile()
    return tmp_path / "shipped"


def test_a_shipped_kernel_is_found_after_its_folder_has_moved(shipped, tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache, "FOLDER", shipped.rename(tmp_path / "installed"))
    assert not has_to_compile()


def test_a_damaged_one_is_compiled_anew_and_then_cached(shipped):
    for path in shipped.iterdir():
        path.write_bytes(b"damaged")
    assert [has_to_compile(), has_to_compile()] == [True, False]
