"""The manual, in a window of its own. Its pages are bundled with the program, and need no network."""

from PySide6.QtCore import QSize, Qt, QUrl
from PySide6.QtGui import QImage, QTextCursor, QTextDocument, QTextTable
from PySide6.QtWidgets import QTextBrowser, QWidget

from app.files.bundled import DOCS

WINDOW_WIDTH, WINDOW_HEIGHT, PAGE_MARGIN = 860, 700, 24  # logical pixels


class Manual(QTextBrowser):
    """A browser for the Markdown pages in docs/, which scales their pictures to fit."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, accessibleName="Manual")
        self.setWindowFlag(Qt.WindowType.Window)
        self.resize(QSize(WINDOW_WIDTH, WINDOW_HEIGHT).boundedTo(self.screen().availableSize() * 0.9))
        self.sourceChanged.connect(self._lay_out)

    def open(self, page: str) -> None:
        """Show a page, given by its file name, and raise the window."""
        self.setSource(QUrl.fromLocalFile(DOCS / page), QTextDocument.ResourceType.MarkdownResource)
        self.show()
        self.raise_()

    def loadResource(self, kind: int, name: QUrl | str) -> object:
        if kind != QTextDocument.ResourceType.ImageResource.value:
            return super().loadResource(kind, name)
        picture, ratio = QImage(str(DOCS / "pictures" / QUrl(name).fileName())), self.devicePixelRatioF()
        width = min(picture.width(), self.width() - 3 * PAGE_MARGIN)
        picture = picture.scaledToWidth(round(width * ratio), Qt.TransformationMode.SmoothTransformation)
        picture.setDevicePixelRatio(ratio)
        return picture

    def _lay_out(self) -> None:
        """Set the window's title, and add the margins and cell padding that Qt's Markdown rendering lacks."""
        document = self.document()
        document.setDocumentMargin(PAGE_MARGIN)
        self.setWindowTitle(f"{document.firstBlock().text()} — Lacuna")
        for table in document.rootFrame().childFrames():
            if isinstance(table, QTextTable):
                table_format = table.format()
                table_format.setCellPadding(4)
                table.setFormat(table_format)
        block = document.firstBlock().next()
        while block.isValid():
            if (block_format := block.blockFormat()).headingLevel():
                block_format.setTopMargin(PAGE_MARGIN)
                QTextCursor(block).setBlockFormat(block_format)
            block = block.next()
