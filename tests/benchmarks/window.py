"""How quickly the real app answers, measured from inside it. `speed.py` runs this with a song and the launch time."""

import resource
import sys
import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

sys.path.append(str(Path(__file__).parents[1] / "helpers"))
from user import CTRL, NO_BUTTON, SHIFT, User

from notelift.app.cli import main
from notelift.app.shell import window
from notelift.app.sound.device import Output
from notelift.app.state.document import Mode
from notelift.app.widgets import dialogs
from notelift.core.data.note import mask_of

SOUNDED = []  # the moments at which the device took a block


def time_the_device():
    """The window may be busy at that moment, so it is noted in the callback."""
    callback = Output._callback

    def timed_callback(output, *arguments):
        taken = output._taken
        callback(output, *arguments)
        if output._taken > taken:
            SOUNDED.append(time.perf_counter())

    Output._callback = timed_callback


def wait(condition, timeout=None):
    loop, timer = QEventLoop(), QTimer(interval=1)
    timer.timeout.connect(lambda: condition() and loop.quit())
    timer.start()
    loop.exec()
    timer.stop()


def pause(length_s):
    end = time.perf_counter() + length_s
    wait(lambda: time.perf_counter() > end)


def report(title, values_s):
    values = np.atleast_1d(values_s) * 1000
    print(f"  {title:46}{np.median(values):7.0f} ms" + f"  (worst {values.max():.0f})" * (len(values) > 1), flush=True)


def timed(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def frames(user, title):
    view = user.view

    def frame(gesture):
        pause(0.005)
        return timed(lambda: (gesture(), QApplication.processEvents()))

    def middle():
        return view.start_s + view.length_s / 2, 60.0

    report(f"pan, {title}", [frame(lambda n=n: user.wheel(middle(), (-1) ** (n // 20 + 1), SHIFT)) for n in range(40)])
    report(f"zoom, {title}", [frame(lambda n=n: user.wheel(middle(), (-1) ** (n // 4), CTRL)) for n in range(40)])
    exact = [frame(user.canvas.redraw) for _ in range(10)]
    report(f"the whole scene, as after a zoom, {title}", exact)
    along = [(view.start_s + n / 40 * view.length_s, 60 + 5 * np.sin(n)) for n in range(40)]
    for tool, name in (("brush", "paint"), ("level", "paint a level"), ("erase", "rub")):
        user.do(f"tool.{tool}")
        user.mouse("MouseButtonPress", middle())
        report(f"{name}, {title}", [frame(lambda at=at: user.mouse("MouseMove", at)) for at in along])
        user.canvas.abandon_gesture()
    user.do("tool.pick")


def erasing_to_refit_s(user, note):
    """From the eraser's click until the roll shows the new activations, and until it shows their notes."""
    user.view.show_times(note.onset_s - 5, 20)
    user.do("tool.erase")
    user.wait()

    def drawn_when(condition):
        wait(lambda: condition() or not user.document.project.awaits_amending)
        user.canvas.picture()

    def has_draft():
        return any(each.is_draft for view in user.document.project.views.values() for each in view.amended_by)

    glow_s = timed(lambda: (user.click((note.onset_s + note.offset_s) / 2, note.pitch), drawn_when(has_draft)))
    notes_s = glow_s + timed(lambda: drawn_when(lambda: False))
    user.do("undo")
    user.do("tool.pick")
    return glow_s, notes_s


def click_to_sound_s(user, note, pointing):
    """From the press to the moment at which the device says that the note's first block will sound."""
    user.view.show_times(note.onset_s - 5, 20)
    user.document.select("", mask_of([note]), Mode.REMOVE)
    user.wait()
    if pointing:
        user.mouse("MouseMove", ((note.onset_s + note.offset_s) / 2, note.pitch), button=NO_BUTTON)
    pause(0.3)
    SOUNDED.clear()
    start = time.perf_counter()
    user.click((note.onset_s + note.offset_s) / 2, note.pitch, held=SHIFT)
    wait(lambda: SOUNDED)
    delay_s = SOUNDED[0] - start + user.listening.player._output._latency_s
    user.wait()
    user.listening.player.clip = None
    return delay_s


def tuning_to_sound_s(user, start_s):
    """From the command that tunes four seconds of notes until the device says that they will sound."""
    notes = user.document.project.notes
    phrase = [note for note in notes if start_s < note.onset_s < start_s + 4 and not note.is_hit]
    sung = [note for note in phrase if note.layer == "voice"] or [note for note in phrase if note.pitch > 62]
    user.document.select("", mask_of(sung), Mode.NEW)
    user.listening.seek(start_s)
    user.wait()
    player = user.listening.player
    player.clip = None
    pause(0.3)
    SOUNDED.clear()
    start = time.perf_counter()
    user.do("tune")
    wait(lambda: SOUNDED)
    return SOUNDED[0] - start + player._output._latency_s


def during_a_job(user):
    """Play the selection, with its refit, while the whole recording is analysed again."""
    user.press("S")
    user.do("play")
    pause(1)
    ticks, before = [], user.listening.player.underruns
    user.do("analyse")
    wait(lambda: ticks.append(time.perf_counter()) or not user.jobs.running("analysis"))
    report("longest stall while analysing and playing", np.diff(ticks).max())
    print(f"  {'underruns meanwhile':46}{user.listening.player.underruns - before:7}")
    user.do("play")
    delays_s = []
    for wait_s in (0.3, 0.45, 0.6, 0.75, 0.9):
        user.do("analyse")
        pause(wait_s)
        thread = user.jobs._threads[-1]
        delays_s.append(timed(lambda thread=thread: (user.do("cancel"), wait(lambda: not thread.is_alive()))))
    report("Cancel, until the threads have stopped", delays_s)


def measure(shown):
    user = User(shown, wait)
    report("launch to a usable window", time.time() - float(sys.argv[2]))
    shown.resize(1920, 1080)
    user.wait()
    start = time.perf_counter()
    shown.pieces.opening.open(Path(sys.argv[1]))
    wait(lambda: user.document.is_open and len(user.document.project.notes))
    report("open to the first notes", time.perf_counter() - start)
    if user.document.project.recording.path.stem == "band":
        wait(lambda: user.document.project.analysis.layers.is_split and len(user.document.project.notes))
        report("open to the notes of its layers", time.perf_counter() - start)
    user.wait()
    user.do("all")
    notes = user.document.project.notes
    notes = notes.where(~notes.are_hits)
    for title, pointing in (("with no pointing first", False), ("after pointing at the note", True)):
        report(
            f"click to sound, {title}",
            [click_to_sound_s(user, notes[n * len(notes) // 12], pointing) for n in range(1, 12)],
        )
    report("of which the output's latency", user.listening.player._output._latency_s)
    report("tuning a phrase to hearing it", [tuning_to_sound_s(user, start_s) for start_s in (4, 24, 44, 64, 84)])
    refits_s = np.array([erasing_to_refit_s(user, notes[n * len(notes) // 8]) for n in range(1, 8)])
    report("erasing a note to its new activations", refits_s[:, 0])
    report("and to the notes that are read from them", refits_s[:, 1])
    user.do("all")
    user.view.show_times(100, 20)
    frames(user, "20 s in view")
    user.do("fit")
    frames(user, "all in view")
    user.view.show_times(0, 20)
    during_a_job(user)
    user.do("analyse")
    pause(0.5)
    dialogs.ask_to_save = lambda *_: False
    report("closing during a job, until the threads have stopped", timed(lambda: (shown.close(), shown.join())))
    print(f"  {'peak memory':46}{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:7.0f} MB")


class Measured(window.Window):
    def offer_recovery(self):
        QTimer.singleShot(0, self.run)

    def run(self):
        try:
            measure(self)
        finally:
            dialogs.ask_to_save = lambda *_: False  # or a failure would wait for an answer
            self.close()
            sys.excepthook = sys.__excepthook__
            QApplication.exit()


if __name__ == "__main__":
    window.Window = Measured
    time_the_device()
    sys.exit(main([]))
