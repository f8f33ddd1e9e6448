"""The theme, dialogs and small controls, which know nothing of music."""
