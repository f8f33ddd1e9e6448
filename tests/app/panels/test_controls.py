import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, QRect, Qt, QTimer
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSlider,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QLabel,
    QScrollBar,
)
from user import LEFT, NO_BUTTON, PLAIN

from notelift.app.panels.messages import MessageLines
from notelift.app.panels.templates import TemplatesPlot
from notelift.app.state.listening import Source
from notelift.core.files.project.file import load_project
from notelift.core.models.base import Templates

CONTROLS = (QAbstractButton, QAbstractSlider, QAbstractSpinBox, QComboBox)


def controls_in(widget):
    found = [child for kind in CONTROLS for child in widget.findChildren(kind)]
    return [child for child in found if child.isVisible() and not isinstance(child, QScrollBar)]


def test_a_song_with_a_selection_shows_few_controls_until_more_are_asked_for(song_user):
    song_user.click(0.9, 64)
    panel = song_user.sidebar.selection
    assert len(controls_in(song_user.window)) < 62
    assert not panel.fields["vibrato"].isVisible()
    panel.more.click()
    song_user.type_into(panel.fields["vibrato"], "50")
    assert [change.vibrato for change in song_user.document.work.changes] == [0.5]
    assert panel.fields["vibrato"].isVisible()
    panel.restore.click()
    assert not panel.restore.isVisible()


def test_a_number_field_never_keeps_the_shortcuts(user, tmp_path):
    user.click(2.0, 76)
    field = user.sidebar.selection.fields["gain_db"]
    field.setFocus()
    QApplication.processEvents()
    QTest.keyClicks(field, "-4,5")
    user.press("Ctrl+S")
    user.wait()
    assert [change.gain_db for change in load_project(tmp_path / "duet.notelift").work.changes] == [-4.5]
    field.setFocus()
    user.press("R")
    assert user.listening.source is Source.REST
    for use in (
        lambda: user.type_into(field, "2"),
        lambda: QTest.mouseClick(field, LEFT, pos=QPoint(field.width() - 6, 5)),
    ):
        use()
        user.press("2")
        assert user.canvas.tool.key == "brush"
        user.press("1")
    assert [change.gain_db for change in user.document.work.changes] == [3]


def test_a_number_typed_into_a_dialog_is_the_answer(user):
    user.click(2.0, 76)

    def type_four():
        QApplication.processEvents()
        QTest.keyClicks(QApplication.focusWidget(), "4")
        QApplication.activeModalWidget().accept()

    QTimer.singleShot(50, type_four)
    user.do("transpose_track")
    assert user.document.project.tracks[0].shift_semitones == 4


def test_a_wheel_that_passes_over_a_control_changes_nothing(user):
    user.click(2.0, 76)
    user.do("keep")
    user.click(1.0, 53)

    def state():
        return (
            user.document.work,
            user.listening.player.speed,
        )

    before, at = state(), QPointF(5, 5)
    for control in controls_in(user.window):
        turn = QWheelEvent(at, at, QPoint(), QPoint(0, -120), NO_BUTTON, PLAIN, Qt.ScrollPhase.NoScrollPhase, False)
        QApplication.sendEvent(control, turn)
    assert state() == before


@pytest.mark.parametrize("size", [(1280, 720), (960, 500), (683, 350)])
def test_a_small_screen_cuts_off_no_control(song_user, size):
    window = song_user.window
    song_user.click(0.9, 64)
    window.resize(*size)
    QTest.qWait(20)
    assert window.size().toTuple() == size
    for bar in (window.transport, window.tool_bar):
        places = [QRect(control.mapTo(bar, QPoint()), control.size()) for control in controls_in(bar)]
        assert all(bar.rect().contains(place) for place in places)
        assert sum(a.intersects(b) for a in places for b in places) == len(places)
    page = song_user.sidebar.pages.currentWidget()
    assert page.widget().width() <= page.viewport().width()
    assert song_user.canvas.height() >= 60


def test_messages_lie_beside_the_roll_move_no_key_and_can_be_read_again(user):
    messages, at = user.pieces.messages, user.canvas.mapToGlobal(user.view.point(2.0, 66.0))
    messages.tell("<b>First", problem=True)
    for text in ("Second", "Third"):
        messages.tell(text)
    QTest.qWait(20)
    lines = user.window.message_lines
    assert lines.texts == ["<b>First", "Third"]
    assert lines.mapToGlobal(QPoint()).y() >= user.canvas.mapToGlobal(user.canvas.rect().bottomLeft()).y()
    assert (user.canvas.mapToGlobal(user.view.point(2.0, 66.0)) - at).manhattanLength() < 1
    user.do("messages")
    (listed,) = (each for each in user.window.findChildren(MessageLines) if each is not lines)
    assert [text.split(maxsplit=1)[1] for text in listed.texts] == ["Third", "Second", "<b>First"]


def test_the_first_panel_speaks_no_jargon(user):
    user.click(2.0, 76)
    page = user.sidebar.pages.currentWidget()
    texts = [widget.text() for kind in (QLabel, QAbstractButton) for widget in page.findChildren(kind)]
    texts += [control.toolTip() for control in controls_in(page)]
    assert "New track" in texts
    assert not any(
        word in text.lower() for text in texts for word in ("bhad", "kernel", "refit", "siplca", "layer", "the rest")
    )


@pytest.mark.parametrize("count", [1, 12])
def test_the_plot_shows_a_spectrums_peak_at_its_frequency(themed, qtbot, count):
    """A few spectra are curves, and many are an image."""
    hz = np.arange(200) * 25.0
    magnitudes = np.tile(np.exp(-(((hz - 3500) / 150) ** 2)) + 1e-4, (count, 1))
    qtbot.addWidget(plot := TemplatesPlot())
    plot.resize(400, 240)
    plot.show_templates(Templates("Test", hz, magnitudes, ("a",) * count))
    qtbot.waitExposed(plot)
    picture, height = plot.grab().toImage(), -3 if count == 1 else count / 2

    def brightest_near(khz):
        at = plot.mapFromScene(plot.getViewBox().mapViewToScene(QPointF(khz, height)))
        return max(picture.pixelColor(at.x() + step, at.y()).value() for step in range(-10, 11))

    assert brightest_near(3.5) > 120 > 60 > brightest_near(1.5)
