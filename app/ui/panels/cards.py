"""A row of stages, each as a thumbnail with its name."""

from dataclasses import dataclass

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen, QWheelEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QListView,
    QListWidget,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
)

from app.engine.events import Candidate
from app.engine.pictures.colours import label_colour
from app.ui.control.attempt import Stage
from app.ui.panels.widgets import plain_tip

PICTURE_HEIGHT, CAPTION, PADDING = 112, 34, 4
WIDTHS = (108, 200)
Index = QModelIndex | QPersistentModelIndex


@dataclass(frozen=True)
class Card:
    stage: Stage
    note: str = ""
    ticked: bool | None = None  # None where there is nothing to tick


def _tick_area(card: QRect) -> QRect:
    return QRect(card.right() - PADDING - 21, card.top() + PADDING + 4, 18, 18)


class CardList(QListWidget):
    chosen = Signal(object)  # a Stage, as are the next two
    taken = Signal(object)
    compared = Signal(object)
    ticked = Signal(int, bool)

    def __init__(self, name: str) -> None:
        super().__init__(objectName="cards", accessibleName=name)
        self.cards: list[Card] = []
        self.setFlow(QListView.Flow.LeftToRight)
        self.setItemDelegate(_CardPainter(self))
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedHeight(PICTURE_HEIGHT + CAPTION + 2 * PADDING + 10)

    def show_cards(self, cards: list[Card], current: Stage | None) -> None:
        if cards != self.cards:
            self.cards = cards
            while self.count() > len(cards):
                self.takeItem(self.count() - 1)
            self.addItems([""] * (len(cards) - self.count()))
            for place, card in enumerate(cards):
                self.item(place).setText(f"{card.stage.preview.title} {card.note}")
                self.item(place).setToolTip(plain_tip(f"{card.stage.preview.title}, after {card.stage.seconds:.2f} s"))
            self.scheduleDelayedItemsLayout()
        self.setCurrentRow(next((place for place, card in enumerate(cards) if card.stage is current), -1))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        index = self.indexAt(event.position().toPoint())
        if not index.isValid():
            return
        card = self.cards[index.row()]
        if card.ticked is not None and _tick_area(self.visualRect(index)).adjusted(-4, -4, 4, 4).contains(
            event.position().toPoint()
        ):
            self.ticked.emit(card.stage.pick, not card.ticked)
        elif event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.compared.emit(card.stage)
        else:
            (self.taken if event.type() == event.Type.MouseButtonDblClick else self.chosen).emit(card.stage)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """The highlight follows the canvas, not a drag."""

    def wheelEvent(self, event: QWheelEvent) -> None:
        bar = self.horizontalScrollBar()
        bar.setValue(bar.value() - event.angleDelta().x() - event.angleDelta().y())


class _CardPainter(QStyledItemDelegate):
    def __init__(self, owner: CardList) -> None:
        super().__init__(owner)
        self._owner = owner

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        width = WIDTHS[0]
        for card in self._owner.cards[index.row() :][:1]:
            width = min(
                max(PICTURE_HEIGHT * card.stage.thumbnail.width() // card.stage.thumbnail.height(), width), WIDTHS[1]
            )
        return QSize(width + 2 * PADDING, PICTURE_HEIGHT + CAPTION + 2 * PADDING)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        card, palette, centred = self._owner.cards[index.row()], option.palette, Qt.AlignmentFlag.AlignCenter
        painter.save()
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
        if option.state & QStyle.StateFlag.State_Selected:
            painter.setPen(QPen(palette.highlight(), 2))
            painter.setBrush(palette.alternateBase())
            painter.drawRoundedRect(QRectF(option.rect).adjusted(1, 1, -1, -1), 5, 5)
        frame = option.rect.adjusted(PADDING, PADDING, -PADDING, -PADDING - CAPTION)
        picture = QRect(
            frame.topLeft(), card.stage.thumbnail.size().scaled(frame.size(), Qt.AspectRatioMode.KeepAspectRatio)
        )
        picture.moveCenter(frame.center())
        painter.fillRect(frame, palette.dark())
        painter.setOpacity(0.3 if card.ticked is False else 1)
        painter.drawImage(picture, card.stage.thumbnail)
        painter.setOpacity(1)

        font = painter.font()
        font.setPixelSize(12)
        painter.setFont(font)
        line = QRect(frame.left(), frame.bottom() + 3, frame.width(), CAPTION // 2 - 1)
        for text, colour in ((card.stage.preview.title, palette.text()), (card.note, palette.placeholderText())):
            painter.setPen(colour.color())
            painter.drawText(
                line, centred, painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, line.width())
            )
            line.translate(0, line.height())
        if isinstance(preview := card.stage.preview, Candidate):
            badge = QRect(frame.left() + 4, frame.top() + 4, 22, 18)
            self._chip(painter, badge, QColor(*label_colour(preview.index)), str(preview.index + 1))
        if card.ticked is not None:
            self._chip(painter, _tick_area(option.rect), QColor(255, 255, 255, 220), "✓" if card.ticked else "")
        painter.restore()

    @staticmethod
    def _chip(painter: QPainter, area: QRect, colour: QColor, text: str) -> None:
        painter.setPen(QColor(0, 0, 0, 120))
        painter.setBrush(colour)
        painter.drawRoundedRect(area, 4, 4)
        painter.setPen(QColor("black"))
        painter.drawText(area, Qt.AlignmentFlag.AlignCenter, text)
