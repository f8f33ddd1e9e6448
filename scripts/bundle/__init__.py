"""The steps of `make_bundle.py`, and the files that it puts in the bundle."""
