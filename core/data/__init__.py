"""The values that everything else passes around. None of them ever changes."""
