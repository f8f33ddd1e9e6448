"""Choosing a model and its settings, and seeing what it learned."""

from typing import TYPE_CHECKING, Any

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QComboBox, QWidget

from ...core.models import MODELS
from ...core.models.base import Model
from ..state.document import Document
from ..widgets.controls import label, with_properties
from ..widgets.layout import side_by_side, stacked
from .settings_form import SettingsForm

if TYPE_CHECKING:
    from .templates import TemplatesPlot


class AnalysisPanel(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._shown: Model | None = None
        self.plot: TemplatesPlot | None = None
        self.choice = with_properties(QComboBox(), accessibleName="Model", toolTip="The method that finds the notes")
        self.choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        for name, model in MODELS.items():
            self.choice.addItem(model.title, name)
        self.forms = {name: SettingsForm(model.declared) for name, model in MODELS.items()}
        self._summary, self._found = label(role="quiet", wrap=True), label(role="quiet", wrap=True)
        self.buttons = side_by_side()
        self._column = stacked(
            self.choice, self._summary, *self.forms.values(), self.buttons, self._found, None, margin=10, spacing=8
        )
        self.setLayout(self._column)
        self.choice.currentIndexChanged.connect(self._show_choice)
        document.settled.connect(self._show_result)
        self._show_choice()

    def chosen(self) -> tuple[str, dict[str, Any]]:
        return self.choice.currentData(), self.forms[self.choice.currentData()].values()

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
            self._show_templates()

    def showEvent(self, event: QShowEvent) -> None:
        self._show_templates()

    def _show_templates(self) -> None:
        templates = self._shown.templates() if self._shown and self.isVisible() else None
        if templates is not None and self.plot is None:
            from .templates import TemplatesPlot

            self.plot = TemplatesPlot()
            self._column.insertWidget(self._column.count() - 1, self.plot, 10)
        if self.plot is not None:
            self.plot.show_templates(templates)
