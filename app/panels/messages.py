"""Messages under the roll, and the list of all of them."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFrame, QPushButton, QScrollArea, QSizePolicy, QWidget

from ..state.messages import Message, Messages
from ..widgets import dialogs
from ..widgets.controls import button, label, tool_button, with_properties
from ..widgets.layout import side_by_side, stacked
from ..widgets.theme import icon


class _Line(QFrame):
    def __init__(self, messages: Messages, message: Message, *, in_list: bool) -> None:
        super().__init__()
        self.setProperty("role", "message")
        self.setProperty("problem", message.is_problem)
        self.text = label(f"{message.time}  {message.text}" if in_list else message.text, wrap=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.text.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.offers = [button(title, partial(messages.answer, message, title)) for title in message.offers]
        layout = side_by_side(self.text, *self.offers)
        layout.setContentsMargins(12, 3, 6, 3)
        layout.setStretch(0, 1)
        if not in_list:
            dismiss = tool_button("Dismiss; it stays in Messages")
            dismiss.setIcon(icon("close"))
            dismiss.clicked.connect(lambda: messages.dismiss(message))
            layout.addWidget(dismiss)
        self.setLayout(layout)


class MessageLines(QWidget):
    """Shows the present messages, or `in_list` all of them with the newest first."""

    def __init__(self, messages: Messages, *, in_list: bool = False) -> None:
        super().__init__()
        self._messages = messages
        self._in_list = in_list
        self._lines: list[_Line] = []
        self._stack = stacked(spacing=1)
        self.setLayout(self._stack)
        messages.changed.connect(self._refresh)
        self._refresh()

    @property
    def texts(self) -> list[str]:
        return [line.text.text() for line in self._lines]

    @property
    def offers(self) -> list[QPushButton]:
        return [offer for line in self._lines for offer in line.offers]

    def _refresh(self) -> None:
        for line in self._lines:
            line.hide()
            line.deleteLater()
        shown = reversed(self._messages.all) if self._in_list else self._messages.shown
        self._lines = [_Line(self._messages, message, in_list=self._in_list) for message in shown]
        for line in self._lines:
            self._stack.addWidget(line)


def show_messages(parent: QWidget, messages: Messages) -> QDialog:
    page = QWidget()
    caption = label("The newest comes first." if messages.all else "There have been no messages.", "quiet")
    page.setLayout(stacked(caption, MessageLines(messages, in_list=True), None))
    area = with_properties(QScrollArea(), widgetResizable=True)
    area.setWidget(page)
    return dialogs.show_window(parent, "Messages", area, 720, 400)
