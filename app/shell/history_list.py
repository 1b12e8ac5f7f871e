"""The steps of the history. A click on one goes there."""

from PySide6.QtCore import QModelIndex, QStringListModel
from PySide6.QtWidgets import QListView

from ..session import Session


class HistoryList(QListView):
    def __init__(self, session: Session) -> None:
        super().__init__(uniformItemSizes=True)
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self._document, self._texts = session.document, QStringListModel(self)
        self._following = False
        self.setModel(self._texts)
        self.selectionModel().currentChanged.connect(self._go)
        session.edited.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        self._following = True
        texts = ["Start", *(step.text for step in self._document.steps)]
        if texts != self._texts.stringList():
            self._texts.setStringList(texts)
        self.setCurrentIndex(self._texts.index(self._document.done))
        self._following = False

    def _go(self, index: QModelIndex) -> None:
        if not self._following and index.isValid():
            self._document.go_to(index.row())
