from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPoint, QPointF, QRect
from PySide6.QtGui import QHelpEvent
from PySide6.QtWidgets import QApplication, QToolTip
from user import CTRL, NO_BUTTON, RIGHT, SHIFT

from notelift.app.roll import picture
from notelift.app.roll.painting import note_names
from notelift.app.roll.painting.colour_maps import HEAT, colour_map, oklab_of
from notelift.app.state.pyramid import Pyramid, fitting_range_db
from notelift.core.data.music.grid import Grid
from notelift.core.data.music.key import Key
from notelift.core.editing.selecting import tracks
from notelift.core.units import pitch_to_row


def pixels(widget):
    return as_array(widget.grab().toImage())


def pixels_on_screen(widget):
    """Unlike a grab, this paints nothing anew."""
    QApplication.processEvents()
    window = widget.window()
    place = QRect(widget.mapTo(window, QPoint()), widget.size())
    return as_array(window.screen().grabWindow(window.winId()).toImage().copy(place))


def as_array(image):
    return np.array(image.constBits(), int).reshape(image.height(), -1, 4)[..., 2::-1]


def glow(user, time_s, pitch):
    """The colour of the scene, without the pointer."""
    return np.array(user.canvas.picture().pixelColor(user.view.point(time_s, pitch).toPoint()).getRgb()[:3])


def names_drawn(user, monkeypatch):
    names, label = [], note_names._label
    with monkeypatch.context() as patch:
        patch.setattr(note_names, "_label", lambda text, *rest: names.append(text) or label(text, *rest))
        user.canvas.redraw()
        user.canvas.picture()
    return names


@pytest.mark.parametrize("ink", [HEAT, "#ff8fb8", "#6fdc9c", "#a9bbd6"])
def test_colour_maps_brighten_evenly(ink):
    lightness = np.array([oklab_of(f"#{pixel & 0xFFFFFF:06x}")[0] for pixel in colour_map(ink)[::15]])
    assert np.diff(lightness) == pytest.approx(np.diff(lightness).mean(), rel=0.25)
    assert lightness[-1] > 0.9


def test_the_range_of_colours_follows_the_levels():
    levels = np.random.default_rng(0).normal(120, 25, (264, 700)).astype(np.uint8)
    loud, faint = (fitting_range_db([Pyramid(roll)]) for roll in (levels, levels.clip(40) - 40))
    assert np.subtract(loud, faint).tolist() == [20, 20]


def test_the_switch_shows_notes_or_activations_and_the_scale_sets_their_colours(user):
    user.do("show.activations")
    red, _, blue = lit = glow(user, 1.3, 53)
    assert red > 200 > blue
    scale = user.editor.scale
    low_db, high_db = user.canvas.look.range_db(user.document)
    user.drag(QPointF(8, scale.y_of(high_db)), QPointF(8, scale.y_of(high_db + 15)), widget=scale)
    assert user.canvas.look.range_db(user.document) == (low_db, high_db + 15)
    assert glow(user, 1.3, 53).sum() < lit.sum() - 60
    user.mouse("MouseButtonDblClick", QPointF(8, 50), scale)
    assert (glow(user, 1.3, 53) == lit).all()
    user.do("show.notes")
    assert abs(glow(user, 1.3, 53) - lit).max() > 40
    user.mouse("MouseMove", (1.3, 53), button=NO_BUTTON)
    level = user.document.project.layer().reading.roll[pitch_to_row(53), 129:131].mean()
    name, _, read_db, unit = user.window.status.pointer.text().replace("−", "-").split()
    assert (name, int(read_db), unit) == ("F3", pytest.approx(level / 2 - 110, abs=1), "dB")


def test_the_level_brush_is_heard_and_the_right_button_rubs_it_back(user):
    before = user.heard(3.3, 3.6)
    user.press("0")
    user.press("]")
    user.drag((3.1, 50), (4.6, 50))
    user.drag((3.1, 79), (3.8, 79))
    assert user.document.history.count() == 2
    assert user.heard(3.3, 3.6).std() < before.std() / 10
    assert glow(user, 4.2, 50).max() < 90
    user.drag((3.1, 50), (4.6, 50), button=RIGHT)
    user.drag((3.1, 79), (3.8, 79), held=CTRL)
    assert user.document.work.levels == ()


def test_strokes_add_up_as_a_tinted_area_and_the_right_button_takes_away(user):
    plain = glow(user, 0.73, 62)
    user.do("tool.brush")
    user.press("]")
    user.drag((0.5, 62), (1.0, 62))
    user.drag((2.5, 62), (3.0, 62))
    assert min(glow(user, 0.73, 62)[2], glow(user, 2.73, 62)[2]) > plain[2] + 40
    column = pixels(user.canvas)[round(user.view.y(64.0)) : round(user.view.y(60.0)), round(user.view.x(0.73))]
    assert np.count_nonzero(column[:, 2] > 240) == 2  # its edges
    user.drag((0.4, 62), (1.1, 62), button=RIGHT)
    assert (glow(user, 0.73, 62) == plain).all()
    assert user.document.work.selection


def test_names_follow_a_transposition_and_only_a_selected_note_shows_cents(user, monkeypatch):
    assert sorted(names_drawn(user, monkeypatch)) == ["C5", "C5", "D3", "D5", "D5", "E5", "F3", "G3", "G5"]
    keys = pixels(user.editor.keyboard)
    user.document.edit("Transpose", replace(user.document.work, shift_semitones=2))
    assert abs(pixels(user.editor.keyboard) - keys).max() > 100
    user.click(2.4, 55)
    with_cents = [name.split()[0] for name in names_drawn(user, monkeypatch) if name.endswith("¢")]
    assert with_cents == ["A3"]


def test_of_two_names_that_touch_one_is_drawn():
    lefts, tops, widths = np.array([0, 10, 10, 60]), np.array([0, 6, 30, 0]), np.full(4, 24)
    assert note_names._are_clear(lefts, tops, widths, 10, np.array([3, 0, 1, 2])).tolist() == [True, False, True, True]


def test_a_changed_note_tells_its_changes_in_a_tooltip(user):
    user.drag((2.0, 76), (2.0, 79))
    user.mouse("MouseMove", (2.0, 79), button=NO_BUTTON)
    at = user.view.point(2.0, 79.0).toPoint()
    QApplication.sendEvent(user.canvas, QHelpEvent(QEvent.Type.ToolTip, at, user.canvas.mapToGlobal(at)))
    assert QToolTip.text() == "+3 semitones"


def test_in_a_key_its_rows_are_shaded_and_a_drag_goes_by_its_steps(user):
    user.document.edit("Key", replace(user.document.work, key=Key.named("D major")))
    user.document.in_key = True
    user.canvas.redraw()
    assert glow(user, 0.13, 66)[2] > glow(user, 0.13, 65)[2] + 10  # F# and F
    user.drag((2.0, 76), (2.0, 77.3))
    assert [change.shift_semitones for change in user.document.work.changes] == [2]


def test_the_keys_that_sound_are_lit(user):
    def lit(time_s):
        user.listening.seek(time_s)
        keys = pixels(user.editor.keyboard)
        return [pitch for pitch in (53, 55, 72, 76) if np.ptp(keys[round(user.view.y(float(pitch))), 5]) > 30]

    assert (lit(0.6), lit(2.0), lit(4.9)) == ([53, 72], [55, 76], [])


def test_z_frames_the_loop_and_a_project_reopens_as_it_was_seen(user):
    user.listening.set_loop((2.0, 3.0))
    user.press("Z")
    assert (user.view.start_s, user.view.stop_s) == pytest.approx((2, 3), abs=0.05)
    user.view.zoom_pitch(2, 0)
    seen = user.view.shown
    user.do("save")
    user.wait()
    user.do("fit")
    user.open(user.document.path)
    assert user.view.shown == pytest.approx(seen)


def test_a_track_has_its_colour_and_its_eye_and_a_solo_brings_it_into_view(song_user, monkeypatch):
    user, document = song_user, song_user.document
    project = document.project
    bass = project.track_of_layer("bass")
    note = max((note for note in project.notes if note.layer == "bass"), key=lambda note: note.offset_s - note.onset_s)
    at = note.offset_s - 0.13, note.pitch
    user.view.show_pitches(70, 20)
    document.edit("Solo", tracks.with_fader(project, bass, solo=True))
    assert user.view.low < note.pitch < user.view.high
    user.view.show_pitches(note.pitch - 5, 38)
    assert set(names_drawn(user, monkeypatch)) == {
        project.note_name(n.pitch) for n in project.notes if n.layer == "bass"
    }
    assert glow(user, *at).argmax() == 1
    document.edit("Colour", tracks.with_track(document.project, bass, colour="#ff3030"))
    assert glow(user, *at).argmax() == 0
    document.edit("Hide", tracks.with_track(document.project, bass, hidden=True))
    assert glow(user, *at).max() < 70
    user.click(*at)
    assert not document.work.selection["bass"]


def test_a_sent_note_glows_in_its_new_tracks_colour(song_user):
    user, project = song_user, song_user.document.project
    note = max((note for note in project.notes if note.layer == "voice"), key=lambda note: note.offset_s - note.onset_s)
    at = note.offset_s - 0.13, note.pitch
    assert glow(user, *at).argmax() == 0
    user.document.edit("Send", tracks.send_to_track(project, [note], project.track_of_layer("bass")))
    assert glow(user, *at).argmax() == 1


@pytest.mark.parametrize(("music", "lane"), [("band_user", "chord_lane"), ("song_user", "drum_lane")])
def test_a_slid_lane_is_as_a_whole_redraw(request, music, lane):
    user = request.getfixturevalue(music)
    widget = getattr(user.editor, lane)
    user.view.show_times(0.5, 3)
    for notches in (-1, -1, -1, 1, 1):
        before = pixels_on_screen(widget)
        user.wheel((2, 60), notches, SHIFT)
        slid = pixels_on_screen(widget)
        assert abs(slid - before).max() > 100
        np.testing.assert_array_equal(slid, pixels(widget))


@pytest.mark.parametrize("strip", ["chord_lane", "ruler", "overview"])
def test_a_strip_follows_the_playhead_and_leaves_no_trace_of_it(band_user, strip):
    widget = getattr(band_user.editor, strip)
    band_user.do("fit")
    for share in (0.3, 0.65, 0.1):
        before = pixels_on_screen(widget)
        band_user.listening.time_s = share * band_user.view.duration_s
        band_user.listening.moved.emit(band_user.listening.time_s)
        moved = pixels_on_screen(widget)
        assert abs(moved - before).max() > 20
        np.testing.assert_array_equal(moved, pixels(widget))


def test_where_drawing_is_slow_a_new_page_comes_in_strips(user, monkeypatch, qtbot):
    monkeypatch.setattr(picture, "SLOW_SCENE_S", 0)
    user.view.show_times(0, 2)
    pixels(user.canvas)
    widths, draw = [], picture.Picture._draw
    monkeypatch.setattr(picture.Picture, "_draw", lambda self, strip: (widths.append(strip.width()), draw(self, strip)))
    user.view.step_to(1.875, 2)
    assert user.canvas._picture._strips
    qtbot.waitUntil(lambda: not user.canvas._picture._strips)
    turned = pixels(user.canvas)
    assert max(widths) < user.view.width / 3
    user.canvas.redraw()
    assert np.mean(abs(turned - pixels(user.canvas)) > 12) < 1e-4


@pytest.mark.parametrize("held", [CTRL, SHIFT])
def test_where_drawing_is_slow_a_gesture_shows_at_once_and_then_exactly(user, monkeypatch, qtbot, held):
    monkeypatch.setattr(picture, "SLOW_SCENE_S", 0)
    user.view.show_times(1, 2.5)
    before = pixels(user.canvas)
    user.wheel((2, 60), -1, held)
    rough = pixels(user.canvas)
    qtbot.waitUntil(lambda: (pixels(user.canvas) != rough).any() and not user.canvas._picture._strips)
    settled = pixels(user.canvas)
    user.canvas.redraw()
    exact = pixels(user.canvas)
    assert abs(rough - exact).mean() < abs(before - exact).mean()
    assert np.mean(abs(settled - exact) > 12) < 1e-4


def test_a_slid_picture_is_as_a_whole_redraw(user, monkeypatch):
    monkeypatch.setattr(picture, "SLOW_SCENE_S", np.inf)
    user.click(2.4, 55)
    user.view.show_times(1, 2.5)
    for notches in (-1, -1, 1):
        before = pixels(user.canvas)
        user.wheel((2, 60), notches, SHIFT)
        slid = pixels(user.canvas)
        user.canvas.redraw()
        assert abs(slid - before).max() > 100
        assert np.mean(abs(slid - pixels(user.canvas)) > 12) < 1e-4


def test_erasing_and_drawing_refit_the_glow(user):
    user.do("show.activations")
    user.do("tool.erase")
    user.click(2.4, 55)
    user.wait()
    assert glow(user, 2.43, 55).max() < 50
    assert not user.document.project.awaits_amending
    user.do("tool.draw")
    user.drag((1.7, 55), (3.1, 55))
    assert glow(user, 2.43, 55).max() < 50
    user.wait()
    assert glow(user, 2.43, 55).max() > 200


def test_choosing_a_model_runs_it_and_changed_settings_are_called_out_of_date(user):
    panel = user.sidebar.analysis

    def choose(name):
        panel.choice.setCurrentIndex(panel.choice.findData(name))
        panel.choice.activated.emit(panel.choice.currentIndex())

    choose("siplca")
    user.do("cancel")
    user.wait(lambda: panel.choice.currentData() == "bhad")
    choose("siplca")
    user.wait()
    assert user.document.project.analysis.model.name == "siplca"
    assert "out of date" not in panel.status.text()
    panel.forms["siplca"].show_values({"iterations": 5})
    assert "out of date" in panel.status.text()


def test_one_selected_note_has_a_plot_of_its_envelope(user):
    plot = user.sidebar.envelope
    user.click(2.4, 55)
    user.wait(lambda: plot.envelope is not None)
    assert plot.envelope.partials_hz[0] == pytest.approx(196, abs=1)
    assert (pixels(plot).max(axis=2) > 200).any()
    user.click(2.0, 76, held=SHIFT)
    assert plot.isHidden()


def test_a_short_bar_is_marked_on_the_ruler(user):
    def marked_s(bar_starts):
        grid = Grid(tuple(np.arange(11) / 2), bar_starts)
        user.document.edit("Grid", user.document.work.with_grid(grid))
        red, _, blue = pixels(user.editor.ruler)[-2].T
        times_s = user.view.time_at(np.flatnonzero(red > blue + 100))
        return [*times_s[:1], *times_s[-1:]]

    assert marked_s((0, 4, 8)) == []
    assert marked_s((0, 4, 6, 10)) == pytest.approx([2, 3], abs=0.02)


def test_notes_stay_in_view_while_the_recording_is_analysed_again(band_user):
    user, lasts_s = band_user, []
    user.document.changed.connect(lambda: lasts_s.append(max(note.onset_s for note in user.document.project.notes)))
    user.do("analyse")
    user.wait()
    assert min(lasts_s) > 10
