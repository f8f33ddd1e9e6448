"""Splitting a song into voice, drums, bass and the others."""
