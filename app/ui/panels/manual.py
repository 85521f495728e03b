"""The manual, in a window of its own. It comes with the program, and needs no network."""

from PySide6.QtCore import QSize, Qt, QUrl
from PySide6.QtGui import QImage, QTextCursor, QTextDocument, QTextTable
from PySide6.QtWidgets import QTextBrowser, QWidget

from app.files.bundled import DOCS

WIDTH, HEIGHT, MARGIN = 860, 700, 24  # logical pixels


class Manual(QTextBrowser):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, accessibleName="Manual")
        self.setWindowFlag(Qt.WindowType.Window)
        self.resize(QSize(WIDTH, HEIGHT).boundedTo(self.screen().availableSize() * 0.9))
        self.sourceChanged.connect(self._lay_out)

    def open(self, page: str) -> None:
        self.setSource(QUrl.fromLocalFile(DOCS / page), QTextDocument.ResourceType.MarkdownResource)
        self.show()
        self.raise_()

    def loadResource(self, kind: int, name: QUrl | str) -> object:
        if kind != QTextDocument.ResourceType.ImageResource.value:
            return super().loadResource(kind, name)
        picture, ratio = QImage(str(DOCS / "pictures" / QUrl(name).fileName())), self.devicePixelRatioF()
        width = min(picture.width(), self.width() - 3 * MARGIN)
        picture = picture.scaledToWidth(round(width * ratio), Qt.TransformationMode.SmoothTransformation)
        picture.setDevicePixelRatio(ratio)
        return picture

    def _lay_out(self) -> None:
        """Qt sets Markdown without any air."""
        document = self.document()
        document.setDocumentMargin(MARGIN)
        self.setWindowTitle(f"{document.firstBlock().text()} — Lacuna")
        for table in document.rootFrame().childFrames():
            if isinstance(table, QTextTable):
                look = table.format()
                look.setCellPadding(4)
                table.setFormat(look)
        block = document.firstBlock().next()
        while block.isValid():
            if (spacing := block.blockFormat()).headingLevel():
                spacing.setTopMargin(MARGIN)
                QTextCursor(block).setBlockFormat(spacing)
            block = block.next()
