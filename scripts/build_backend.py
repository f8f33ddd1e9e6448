"""The build: setuptools, and then the kernels are compiled for this processor, so that the first run is quick.

An editable install skips that, and so does a build with NOTELIFT_PRECOMPILE=0. Needs only setuptools to be imported.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import build_meta
from setuptools.build_meta import *  # noqa: F403 - the hooks that stay as they are
from setuptools.command.build_py import build_py

COMPILING_NEEDS = ["numba", "onnxruntime", "platformdirs", "scipy", "soxr", "threadpoolctl"]
COMPILE = """
from notelift.core.runtime.kernel_cache import KernelCache
KernelCache.is_building = True
from notelift.core.separation.warm_up import compile_everything
compile_everything()
"""


def _is_wanted() -> bool:
    return os.environ.get("NOTELIFT_PRECOMPILE") != "0"


def get_requires_for_build_wheel(config_settings: dict | None = None) -> list[str]:
    needs = build_meta.get_requires_for_build_wheel(config_settings)
    return needs + COMPILING_NEEDS if _is_wanted() else needs


def compile_kernels(python: str | Path, packages: Path, **variables: str) -> bool:
    """Add compiled kernels to the `notelift` that lies in a folder, and return whether that worked."""
    command = [python, "-B", "-c", COMPILE]  # with -c, the working folder comes first on the path
    return subprocess.run(command, cwd=packages, env=os.environ | variables, check=False).returncode == 0


class BuildWithKernels(build_py):
    def run(self) -> None:
        if self.editable_mode:
            super().run()
            return
        packages = Path(self.build_lib)
        shutil.rmtree(packages / "notelift", ignore_errors=True)  # an earlier build's kernels would pass for these
        super().run()
        if _is_wanted() and not compile_kernels(sys.executable, packages):
            self.warn("the kernels could not be compiled now, so the first run will do that")
