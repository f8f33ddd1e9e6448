"""The panels and bars around the roll."""
