"""How much Notelift takes on. Input beyond a limit is refused before anything large is allocated."""

MOST_HOURS = 3
MOST_SAMPLES = 1_500_000_000  # over all channels: 6 GB in memory, or over two hours of stereo at 96 kHz
MOST_CHANNELS = 32
HIGHEST_RATE_HZ = 768_000
MOST_LAYERS = 64
MOST_PARTS = 128
MOST_STEMS = 32
MOST_SPLIT_PARTS = 8
MOST_NOTES = 1_000_000
LATEST_NOTE_S = 1e7
MOST_NAME_CHARACTERS = 200
MOST_NOTES_FILE_BYTES = 64 * 2**20
MOST_PROJECT_BYTES = 2**30  # unpacked
MOST_SHIFT_SEMITONES = 24
GAIN_RANGE_DB = (-200.0, 40.0)

# What each field of a `NoteChange` may be.
CHANGE_RANGES = {
    "shift_semitones": (-MOST_SHIFT_SEMITONES, MOST_SHIFT_SEMITONES),
    "gain_db": GAIN_RANGE_DB,
    "move_s": (-MOST_HOURS * 3600, MOST_HOURS * 3600),
    "stretch": (0.1, 10),
    "snap": (0, 1),
    "snap_to_cents": (-1200, 1200),
    "vibrato": (0, 4),
    "drift": (0, 1),
    "formant_semitones": (-MOST_SHIFT_SEMITONES, MOST_SHIFT_SEMITONES),
}
SPEED_RANGE = (0.25, 1.5)
