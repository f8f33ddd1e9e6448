import numpy as np
import pytest
import songs
from sounds import TUNE, peak_near, sdr_db
from voices import during

from notelift.core import NoteliftError, PieceNote, open_piece


@pytest.fixture(scope="module")
def piece(duet_path):
    return open_piece(duet_path, iterations=np.int64(10), sparseness=np.float32(0.5), tuning=np.array(0), layers="none")


def test_numpy_scalars_are_numbers(piece):
    piece = piece.select(np.float32(1), np.float64(1.7), np.uint8(74)).change(
        np.int32(2), 2, 76, gain_db=np.float16(-6)
    )
    assert [note.pitch for note in piece.notes if note.part] == [74]
    assert len(piece.mix(speed=np.float32(1.25))) == 64000


@pytest.mark.parametrize("wrong", [{"snap": 2}, {"stretch": 0}, {"gain_db": "3"}, {"move_s": np.nan}, {"key": "H"}])
def test_a_wrong_value_is_refused_by_name(piece, wrong):
    with pytest.raises(NoteliftError, match=next(iter(wrong))):
        piece.change(2, 2, 76, **wrong)


def test_a_note_of_an_unsplit_recording_is_as_it_always_was(piece):
    note = piece.notes[0]
    assert (piece.layers, note) == ([], PieceNote("", note.onset_s, note.offset_s, note.pitch, note.velocity))


def test_without_layers_the_voice_is_the_melody_with_a_warning(piece):
    with pytest.warns(UserWarning, match="only the melody"):
        sung = piece.select_layer("voice")
    assert [note.pitch for note in sung.notes if note.part == "voice"] == [pitch for *_, pitch in TUNE]


def test_stems_are_layers_that_can_be_selected_and_changed(song_path):
    piece = open_piece(song_path, stems=song_path.parent / "stems").select_layer("bass", part="low")
    assert (piece.layers, piece.parts) == (["voice", "drums", "bass", "other"], ["low"])
    without_bass = piece.change_part("low", gain_db=-200).mix()
    assert sdr_db(sum(songs.stems().values()) - songs.stems()["bass"], without_bass) > 100
    low, _ = piece.change_part("low", shift_semitones=5).separate()
    assert peak_near(low[during(0.6, 1.6)], 45)[1] == pytest.approx(45, abs=0.1)
    with pytest.raises(NoteliftError, match="no layer 'kazoo'"):
        piece.select_layer("kazoo")


def test_a_truncated_recording_is_a_warning(tmp_path, duet_path):
    data = duet_path.read_bytes()
    (tmp_path / "cut.wav").write_bytes(data[: len(data) // 4])
    with pytest.warns(UserWarning, match="truncated"):
        open_piece(tmp_path / "cut.wav", iterations=2, layers="none")


def test_listed_notes_that_take_nothing_are_a_warning(piece, tmp_path):
    (tmp_path / "notes.csv").write_text("onset,offset,pitch\n1,1.7,74\n500,501,60\n")
    with pytest.warns(UserWarning, match="1 of 2 notes lie where there is nothing"):
        piece.select_notes(tmp_path / "notes.csv")
