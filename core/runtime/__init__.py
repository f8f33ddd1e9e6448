"""Threads, progress, compiled kernels and networks."""
