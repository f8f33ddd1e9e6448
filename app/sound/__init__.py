"""Playback. Nothing here imports Qt: the window polls it."""
