import io
import sys

from notelift.app.cli.run import BAD_INPUT, main


def ascii_stream():
    return io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True)


def test_a_message_reaches_any_console_as_one_harmless_line(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stderr", ascii_stream())
    assert main(["transcribe", str(tmp_path / "笛\x1b[2J\n.wav"), "-o", str(tmp_path / "a.csv")]) == BAD_INPUT
    (line,) = sys.stderr.buffer.getvalue().splitlines()
    assert rb"\u7b1b\x1b[2J .wav: cannot read it" in line


def test_it_runs_without_a_console(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    assert main(["transcribe", str(tmp_path / "a.wav"), "-o", str(tmp_path / "a.csv")]) == BAD_INPUT
