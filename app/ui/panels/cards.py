"""A grid of stages, each as a thumbnail. The cards take the largest size at which all of them show."""

import math
from dataclasses import dataclass

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen, QResizeEvent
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
from app.ui.control.filling.attempt import Stage
from app.ui.panels.widgets import plain_tip

# Logical pixels.
CAPTION, PADDING, CHIP = 15, 2, 15
NARROWEST = 36  # of a card; below it, the grid scrolls
ROOM_FOR_TICK = 48 * 48
SCROLL_BAR = 10  # left free, since the view wraps its rows as if there were one
Index = QModelIndex | QPersistentModelIndex


@dataclass(frozen=True)
class Card:
    stage: Stage
    name: str
    tip: str
    caption: str = ""
    ticked: bool | None = None  # None where there is nothing to tick
    is_best: bool = False


def has_tick(card: Card, area: QRect) -> bool:
    """On a small card a tick would hide the picture, so there only the lack of one shows."""
    return card.ticked is False or (card.ticked is True and area.width() * area.height() >= ROOM_FOR_TICK)


def tick_area(card: QRect) -> QRect:
    return QRect(card.right() - PADDING - CHIP, card.top() + PADDING + 1, CHIP, CHIP)


def fitted(picture: QSize, frame: QRect) -> QRect:
    place = QRect(frame.topLeft(), picture.scaled(frame.size(), Qt.AspectRatioMode.KeepAspectRatio))
    place.moveCenter(frame.center())
    return place


def draw_chip(painter: QPainter, area: QRect, colour: QColor, text: str) -> None:
    painter.setPen(QColor(0, 0, 0, 120))
    painter.setBrush(colour)
    painter.drawRoundedRect(area, 3, 3)
    painter.setPen(QColor("black"))
    painter.drawText(area, Qt.AlignmentFlag.AlignCenter, text)


class CardList(QListWidget):
    chosen = Signal(object)  # a Stage, as are the next two
    taken = Signal(object)
    compared = Signal(object)
    ticked = Signal(int, bool)

    def __init__(self, name: str, in_one_row: bool = False) -> None:
        super().__init__(objectName="cards", accessibleName=name)
        self.cards: list[Card] = []
        self._places, self._in_one_row = 1, in_one_row
        self.setFlow(QListView.Flow.LeftToRight)
        self.setWrapping(True)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setItemDelegate(_CardPainter(self))
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setVerticalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumHeight(NARROWEST + CAPTION * in_one_row)

    def show_cards(self, cards: list[Card], current: Stage | None, expected: int = 0) -> None:
        """Room is kept for as many as are `expected`, so that the cards stay in place as more arrive."""
        if cards != self.cards or self._places != max(len(cards), expected, 1):
            self.cards, self._places = cards, max(len(cards), expected, 1)
            while self.count() > len(cards):
                self.takeItem(self.count() - 1)
            self.addItems([""] * (len(cards) - self.count()))
            for place, card in enumerate(cards):
                self.item(place).setText(card.name)
                self.item(place).setToolTip(plain_tip(card.tip))
            self._arrange()
        self.setCurrentRow(next((place for place, card in enumerate(cards) if card.stage is current), -1))

    def sizeHint(self) -> QSize:
        return QSize(NARROWEST, NARROWEST)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._arrange()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        point = event.position().toPoint()
        if not (index := self.indexAt(point)).isValid():
            return
        card = self.cards[index.row()]
        if has_tick(card, self.visualRect(index)) and tick_area(self.visualRect(index)).contains(point):
            self.ticked.emit(card.stage.pick, not card.ticked)
        elif event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.compared.emit(card.stage)
        else:
            (self.taken if event.type() == event.Type.MouseButtonDblClick else self.chosen).emit(card.stage)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """The highlight follows the canvas, not a drag."""

    def _arrange(self) -> None:
        if not self.cards:
            return
        width, picture = self.width() - SCROLL_BAR - 1, self.cards[0].stage.thumbnail
        caption = CAPTION * any(card.caption for card in self.cards)

        def cell(columns: int) -> QSize:
            rows = math.ceil(self._places / columns)
            return QSize(width // columns, max(self.height() // rows, NARROWEST - PADDING + caption))

        def picture_width(columns: int) -> float:
            fits = cell(columns).height() * math.ceil(self._places / columns) <= self.height()
            across = min(cell(columns).width(), (cell(columns).height() - caption) * picture.width() / picture.height())
            return across if fits else columns / 1000

        most = max(min(self._places, width // NARROWEST), 1)
        size = cell(self._places if self._in_one_row else max(range(1, most + 1), key=picture_width))
        natural = size.width() * picture.height() // picture.width() + caption
        self.setGridSize(QSize(size.width(), max(min(size.height(), natural), NARROWEST - PADDING)))


class _CardPainter(QStyledItemDelegate):
    def __init__(self, owner: CardList) -> None:
        super().__init__(owner)
        self._owner = owner

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return self._owner.gridSize()

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        card, palette = self._owner.cards[index.row()], option.palette
        painter.save()
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
        frame = option.rect.adjusted(PADDING, PADDING, -PADDING, -PADDING - CAPTION * bool(card.caption))
        picture = fitted(card.stage.thumbnail.size(), frame)
        painter.fillRect(frame, palette.dark())
        painter.setOpacity(0.3 if card.ticked is False else 1)
        painter.drawImage(picture, card.stage.thumbnail)
        painter.setOpacity(1)

        font = painter.font()
        font.setPixelSize(10)
        painter.setFont(font)
        painter.setPen(palette.text().color())
        line = QRect(option.rect.left(), frame.bottom() + 1, option.rect.width(), CAPTION)
        caption = painter.fontMetrics().elidedText(card.caption, Qt.TextElideMode.ElideRight, line.width())
        painter.drawText(line, Qt.AlignmentFlag.AlignCenter, caption)
        if isinstance(preview := card.stage.preview, Candidate):
            badge = QRect(frame.left() + 1, frame.top() + 1, CHIP + 1, CHIP)
            draw_chip(painter, badge, QColor(*label_colour(preview.index)), str(preview.index + 1))
            if card.is_best:
                draw_chip(painter, badge.translated(0, frame.height() - CHIP - 2), QColor("#ffe14d"), "★")
        if has_tick(card, option.rect):
            draw_chip(painter, tick_area(option.rect), QColor(255, 255, 255, 200), "✓" if card.ticked else "")
        if option.state & QStyle.StateFlag.State_Selected:
            painter.setPen(QPen(palette.highlight(), 3))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRoundedRect(QRectF(option.rect).adjusted(1.5, 1.5, -1.5, -1.5), 3, 3)
        painter.restore()
