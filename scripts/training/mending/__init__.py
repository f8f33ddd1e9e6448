"""Giving a masked source phases of its own."""
