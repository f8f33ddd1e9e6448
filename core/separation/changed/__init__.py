"""The steps from changed notes to their sound, which `separation/changes.py` puts together."""
