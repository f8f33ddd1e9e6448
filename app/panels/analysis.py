"""Choosing the layers, a model and its settings, and seeing what it learned."""

from typing import TYPE_CHECKING

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QComboBox, QWidget

from ...core.files.opening import Wishes
from ...core.layers.split import AUTO, NONE, SONG, STEMS
from ...core.models import MODELS
from ...core.models.base import Model
from ..state.document import Document
from ..widgets.controls import Choice, label
from ..widgets.layout import side_by_side, stacked
from .settings_form import SettingsForm

if TYPE_CHECKING:
    from .templates import TemplatesPlot

LAYER_CHOICES = {AUTO: "Listen first, and split a song", SONG: "Always split", NONE: "One layer"}


class AnalysisPanel(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._shown: Model | None = None
        self.plot: TemplatesPlot | None = None
        self.layers = Choice("Layers", "Whether the recording is split into voice, drums, bass and other")
        for mode, title in LAYER_CHOICES.items():
            self.layers.addItem(title, mode)
        self.choice = Choice("Model", "The method that finds the notes")
        self.choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        for name, model in MODELS.items():
            self.choice.addItem(model.title, name)
        self.forms = {name: SettingsForm(model.declared) for name, model in MODELS.items()}
        self._summary = label(role="quiet", wrap=True)
        self._found = label(role="quiet", wrap=True)
        self.buttons = side_by_side()
        self._stack = stacked(
            label("Layers", "heading"),
            self.layers,
            label("Finding notes", "heading"),
            self.choice,
            self._summary,
            *self.forms.values(),
            self.buttons,
            self._found,
            None,
            margin=10,
            spacing=8,
        )
        self.setLayout(self._stack)
        self.choice.currentIndexChanged.connect(self._show_choice)
        document.settled.connect(self._show_result)
        self._show_choice()

    def chosen(self) -> Wishes:
        model = self.choice.currentData()
        mode = self.layers.currentData()
        return Wishes(model, self.forms[model].values(), None if mode == STEMS else mode)

    def reset(self) -> None:
        self.forms[self.choice.currentData()].show_values({})

    def _show_choice(self) -> None:
        self._summary.setText(MODELS[self.choice.currentData()].summary)
        for name, form in self.forms.items():
            form.setVisible(name == self.choice.currentData())

    def _show_result(self) -> None:
        project = self._document.project
        model = project.analysis.model
        self._found.setText(f"{len(project.notes)} notes; tuning {model.tuning_cents:+.0f} cents.")
        if model is not self._shown and project.analysis.complete:
            self._shown = model
            self.choice.setCurrentIndex(self.choice.findData(model.name))
            self.forms[model.name].show_values(model.settings)
            self._show_layers(project.analysis.layers.mode)
            self._show_templates()

    def _show_layers(self, mode: str) -> None:
        self.layers.removeItem(self.layers.findData(STEMS))
        if mode == STEMS:
            self.layers.addItem("My own stems", STEMS)
        self.layers.setCurrentIndex(self.layers.findData(mode))

    def showEvent(self, event: QShowEvent) -> None:
        self._show_templates()

    def _show_templates(self) -> None:
        templates = self._shown.templates() if self._shown and self.isVisible() else None
        if templates is not None and self.plot is None:
            from .templates import TemplatesPlot

            self.plot = TemplatesPlot()
            self._stack.insertWidget(self._stack.count() - 1, self.plot, 10)
        if self.plot is not None:
            self.plot.show_templates(templates)
