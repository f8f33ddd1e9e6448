"""Changing speed without pitch: the phase vocoder and its parts."""
