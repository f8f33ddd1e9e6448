"""The window, playback and the command line."""
