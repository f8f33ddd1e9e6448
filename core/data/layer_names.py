"""The names of layers. A layer is what was heard as one kind of source, or a stem that the user brought."""

UNSPLIT = ""  # the only layer of a recording that is not split
VOICE, DRUMS, BASS, OTHER = "voice", "drums", "bass", "other"
SONG_LAYERS = (VOICE, DRUMS, BASS, OTHER)

# The pieces of a drum kit that are told apart, by General MIDI key, from the lowest sound to the highest.
KICK, TOMS, SNARE, HI_HAT, CYMBALS = 36, 45, 38, 42, 49
KIT = {KICK: "Kick", TOMS: "Toms", SNARE: "Snare", HI_HAT: "Hi-hat", CYMBALS: "Cymbals"}
