"""From a selection to audio."""
