"""Following a source by example (Smaragdis and Mysore)."""
