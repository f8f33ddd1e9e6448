"""Entries that move a slider."""

from PySide6.QtWidgets import QAbstractSlider

from ..actions import Entry


def step_entry(key: str, title: str, slider: QAbstractSlider, step: int, *shortcuts: str) -> Entry:
    return Entry(key, title, lambda: slider.setValue(slider.value() + step), shortcuts)
