"""From a recording to its layers' notes, its tuning and its beats."""
