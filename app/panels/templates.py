"""A plot of what a model has learned: curves for a few spectra, an image for many."""

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtWidgets import QSizePolicy

from ...core.data.work import PART_COLOURS
from ...core.models.base import Templates
from ..widgets.theme import COLOURS

import pyqtgraph as pg  # isort: skip  (after PySide6, or it may choose another Qt)

RANGE_DB = 50


class TemplatesPlot(pg.PlotWidget):
    def __init__(self) -> None:
        super().__init__(background=COLOURS["canvas"], enableMenu=False)
        self.setMinimumHeight(170)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setMaximumHeight(320)
        self.setAccessibleName("Learned spectra")
        self.hideButtons()

    def show_templates(self, templates: Templates | None) -> None:
        self.setVisible(templates is not None)
        self.clear()
        if templates is None:
            return
        self.setTitle(f"{templates.title}, by kHz", size="9pt")
        khz = templates.frequencies_hz / 1000
        magnitudes = templates.magnitudes + 1e-20
        levels_db = np.maximum(20 * np.log10(magnitudes / magnitudes.max(axis=1, keepdims=True)), -RANGE_DB)
        if len(levels_db) <= len(PART_COLOURS):
            self.getAxis("left").setTicks([[(level, f"{level} dB") for level in (0, -20, -40)]])
            for curve, ink in zip(levels_db, PART_COLOURS, strict=False):
                self.plot(khz, curve, pen=ink)
        else:
            image = pg.ImageItem(levels_db, axisOrder="row-major", levels=(-RANGE_DB, 0))
            image.setColorMap(pg.ColorMap([0, 1], [COLOURS["canvas"], COLOURS["text"]]))
            image.setRect(QRectF(0, 0, khz[-1], len(levels_db)))
            self.addItem(image)
            self.getAxis("left").setTicks([list(enumerate(templates.labels))[:: len(levels_db) // 6]])
        self.autoRange(padding=0)
