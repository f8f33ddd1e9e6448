"""Invertible time-frequency transforms."""
