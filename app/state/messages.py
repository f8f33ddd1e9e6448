"""What the window has told the user. The latest can be read again, and an offer stands until it is answered."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from PySide6.QtCore import QObject, QTimer, Signal

NEWS_MS = 8000
MOST_KEPT = 200  # beside the offers that are still open
MOST_SHOWN = 2  # of offers, and of problems
RECOVERY = "recovery"  # how the topics of offers to recover work begin

Offers = Mapping[str, Callable[[], object]]


@dataclass(eq=False)
class Message:
    text: str
    is_problem: bool
    offers: Offers
    topic: str  # a later message on the same topic takes this one's place
    time: str = field(default_factory=lambda: time.strftime("%H:%M"))
    dismissed: bool = False


class Messages(QObject):
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.all: list[Message] = []

    @property
    def shown(self) -> list[Message]:
        """The newest offers, problems and news. The others can be read in the list."""
        waiting = [message for message in self.all if not message.dismissed]
        offers = [message for message in waiting if message.offers]
        problems = [message for message in waiting if message.is_problem and not message.offers]
        news = [message for message in waiting if not (message.is_problem or message.offers)]
        return [*offers[-MOST_SHOWN:], *problems[-MOST_SHOWN:], *news[-1:]]

    def tell(self, text: str, *, problem: bool = False, offers: Offers | None = None, topic: str = "") -> None:
        """News goes by itself. Problems stay until they are dismissed."""
        message = Message(text, problem, offers or {}, topic)
        for earlier in self.all:
            if earlier.text == message.text and not earlier.offers:
                earlier.dismissed = True
        self.withdraw(topic)
        old_offers = [each for each in self.all[:-MOST_KEPT] if each.offers]
        self.all = [*old_offers, *self.all[-MOST_KEPT:], message]
        if not (problem or offers):
            QTimer.singleShot(NEWS_MS, self, lambda: self.dismiss(message))
        self.changed.emit()

    def dismiss(self, message: Message) -> None:
        message.dismissed = True
        self.changed.emit()

    def withdraw(self, topic: str) -> None:
        """End the messages on a topic, with their offers, because they no longer hold."""
        for message in self.all:
            if topic and message.topic == topic:
                message.offers = {}
                self.dismiss(message)

    def withdraw_about_document(self) -> None:
        """Another document is being opened. Only offers to recover work have nothing to do with the last one."""
        for message in self.all:
            if not message.topic.startswith(RECOVERY):
                message.offers = {}
                message.dismissed = True
        self.changed.emit()

    def answer(self, message: Message, title: str) -> None:
        """Take up an offer. One that has a topic stands until whoever made it withdraws it."""
        accept = message.offers.get(title)
        if not message.topic:
            message.offers = {}
            self.dismiss(message)
        if accept is not None:
            accept()
