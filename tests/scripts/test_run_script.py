import runpy
import sys
from pathlib import Path

import pytest

SCRIPTS = Path(__file__).parents[2] / "scripts"
# Stands in for Python running the app: it notes its arguments, and cannot fetch.
PYTHON = '#!/bin/sh\nshift 2\necho "$@" >> "$(dirname "$0")/calls"\n[ "$1" != fetch-model ]\n'


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is a shell script")
def test_set_up_tries_once_for_the_model_but_not_for_help_and_a_failure_does_not_stop_the_app(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(SCRIPTS)
    (tmp_path / "python").write_text(PYTHON)
    (tmp_path / "python").chmod(0o755)
    monkeypatch.setattr("environment.BIN", tmp_path)
    monkeypatch.setattr("environment.VENV", tmp_path)
    monkeypatch.setattr("environment.provide_system_packages", lambda packages: None)
    monkeypatch.setattr("environment.provide_environment", lambda: None)
    for argument in ("--help", "a.wav", "b.wav"):
        monkeypatch.setattr(sys, "argv", ["run.py", argument])
        with pytest.raises(SystemExit) as stopped:
            runpy.run_path(str(SCRIPTS / "run.py"), run_name="__main__")
        assert stopped.value.code == 0
    assert (tmp_path / "calls").read_text().split() == ["--help", "fetch-model", "a.wav", "b.wav"]
    assert (tmp_path / "calls").read_text().splitlines().count("") == 1  # compiling, which leaves no arguments
