"""The names of layers. A layer is what was heard as one kind of source, or a stem that the user brought."""

UNSPLIT = ""  # the only layer of a recording that is not split
VOICE, DRUMS, BASS, OTHER = "voice", "drums", "bass", "other"
SONG_LAYERS = (VOICE, DRUMS, BASS, OTHER)
COPY_MARK = "/"  # pasted notes lie in layers of their own, such as "voice/1". No stem's name holds it

# The pieces of a drum kit that are told apart, by General MIDI key, from the lowest sound to the highest.
KICK, TOMS, SNARE, HI_HAT, CYMBALS = 36, 45, 38, 42, 49
KIT = {KICK: "Kick", TOMS: "Toms", SNARE: "Snare", HI_HAT: "Hi-hat", CYMBALS: "Cymbals"}

# The keys of General MIDI 2's drum map that sound most like each piece.
_KEYS_LIKE = {
    KICK: (35, 36),
    TOMS: (41, 43, 45, 47, 48, 50, 60, 61, 62, 63, 64, 65, 66, 86, 87),  # with bongos, congas, timbales and surdos
    SNARE: (28, 37, 38, 39, 40),  # with the slap, the side stick and the clap
    HI_HAT: (42, 44, 46, 54, 69, 70, 82),  # with the tambourine and the shakers
    CYMBALS: (49, 51, 52, 53, 55, 57, 59),
}


def nearest_piece(key: float) -> int | None:
    """Return the piece of `KIT` that a General MIDI drum key is heard as, or None for bells, blocks and whistles."""
    return next((piece for piece, keys in _KEYS_LIKE.items() if round(key) in keys), None)


def source_of(layer: str) -> str:
    """Return the layer whose sound a layer of copies repeats. Any other is its own source."""
    return layer.partition(COPY_MARK)[0]


def layer_title(layer: str) -> str:
    return layer.title() if layer in SONG_LAYERS else layer or "Recording"
