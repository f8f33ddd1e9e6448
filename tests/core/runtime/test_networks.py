import os
import subprocess
import sys

LOAD = "from notelift.core.runtime.networks import shipped_network as s; s('notelift.core.models', 'note_network.onnx')"


def test_onnxruntime_starts_no_telemetry(tmp_path):
    """If it did, it would first leave an identifier of the machine in the cache folder."""
    of_ci = ("ORT_", "CI", "GITHUB_")  # on a build server it keeps quiet by itself
    variables = {name: value for name, value in os.environ.items() if not name.startswith(of_ci)}
    variables |= {"HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path)}
    subprocess.run([sys.executable, "-c", LOAD], env=variables, check=True)
    assert not list(tmp_path.iterdir())
