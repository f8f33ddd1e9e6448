"""The window, playback and the command line."""

import os

# Notelift's own threads fill the cores, and OpenBLAS's would spin against them. It reads this as numpy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
