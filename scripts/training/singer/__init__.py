"""Telling a singer from an instrument that the voice model takes for one."""
