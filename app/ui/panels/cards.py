"""A grid of cards, each a thumbnail of a stage. The cards take the largest size at which all of them fit."""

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

# All in logical pixels.
CAPTION_HEIGHT, PADDING, BADGE_SIZE = 15, 2, 15
MIN_CARD_WIDTH = 36  # rather than shrink the cards further, the grid scrolls
MIN_AREA_FOR_TICK = 48 * 48  # a ticked card of a smaller area does not show its tick
SCROLL_BAR_WIDTH = 10  # always left free, since Qt wraps the rows as if the scroll bar were showing
Index = QModelIndex | QPersistentModelIndex


@dataclass(frozen=True)
class Card:
    """What the grid shows for one stage."""

    stage: Stage
    name: str
    tip: str
    caption: str = ""
    ticked: bool | None = None  # whether the candidate takes part in fusion; None if it has no tick box
    is_best: bool = False


def shows_tick_box(card: Card, area: QRect) -> bool:
    """Return whether a card shows its tick box. It would hide a small picture, so shows there only if unticked."""
    return card.ticked is False or (card.ticked is True and area.width() * area.height() >= MIN_AREA_FOR_TICK)


def tick_area(card: QRect) -> QRect:
    """Return the rectangle of the tick box, in a card's top right corner."""
    return QRect(card.right() - PADDING - BADGE_SIZE, card.top() + PADDING + 1, BADGE_SIZE, BADGE_SIZE)


def fit_centred(picture: QSize, frame: QRect) -> QRect:
    """Return the largest rectangle of the picture's aspect ratio that fits in `frame`, centred."""
    rect = QRect(frame.topLeft(), picture.scaled(frame.size(), Qt.AspectRatioMode.KeepAspectRatio))
    rect.moveCenter(frame.center())
    return rect


def draw_badge(painter: QPainter, area: QRect, colour: QColor, text: str) -> None:
    """Draw a small rounded badge with black text."""
    painter.setPen(QColor(0, 0, 0, 120))
    painter.setBrush(colour)
    painter.drawRoundedRect(area, 3, 3)
    painter.setPen(QColor("black"))
    painter.drawText(area, Qt.AlignmentFlag.AlignCenter, text)


class CardList(QListWidget):
    """A grid or row of cards that reports clicks. Its owner decides which card is highlighted."""

    chosen = Signal(object)  # the Stage that was clicked
    taken = Signal(object)  # the Stage that was double-clicked
    compared = Signal(object)  # the Stage that was Ctrl-clicked
    ticked = Signal(int, bool)  # a candidate's index, and its new state

    def __init__(self, name: str, in_one_row: bool = False) -> None:
        super().__init__(objectName="cards", accessibleName=name)
        self.cards: list[Card] = []
        self._cell_count, self._in_one_row = 1, in_one_row
        self.setFlow(QListView.Flow.LeftToRight)
        self.setWrapping(True)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setItemDelegate(_CardDelegate(self))
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setVerticalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumHeight(MIN_CARD_WIDTH + CAPTION_HEIGHT * in_one_row)

    def show_cards(self, cards: list[Card], current: Stage | None, expected: int = 0) -> None:
        """Show `cards`, and highlight the one whose stage is `current`.

        Room is reserved for `expected` cards, so that they stay in place as more arrive.
        """
        if cards != self.cards or self._cell_count != max(len(cards), expected, 1):
            self.cards, self._cell_count = cards, max(len(cards), expected, 1)
            while self.count() > len(cards):
                self.takeItem(self.count() - 1)
            self.addItems([""] * (len(cards) - self.count()))
            for position, card in enumerate(cards):
                self.item(position).setText(card.name)
                self.item(position).setToolTip(plain_tip(card.tip))
            self._arrange()
        self.setCurrentRow(next((position for position, card in enumerate(cards) if card.stage is current), -1))

    def sizeHint(self) -> QSize:
        return QSize(MIN_CARD_WIDTH, MIN_CARD_WIDTH)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._arrange()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        point = event.position().toPoint()
        if not (index := self.indexAt(point)).isValid():
            return
        card = self.cards[index.row()]
        if shows_tick_box(card, self.visualRect(index)) and tick_area(self.visualRect(index)).contains(point):
            self.ticked.emit(card.stage.pick, not card.ticked)
        elif event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.compared.emit(card.stage)
        else:
            (self.taken if event.type() == event.Type.MouseButtonDblClick else self.chosen).emit(card.stage)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Ignore drags: the highlight marks the stage that the canvas shows."""

    def _arrange(self) -> None:
        """Set the grid to the number of columns that shows the thumbnails largest."""
        if not self.cards:
            return
        width, picture = self.width() - SCROLL_BAR_WIDTH - 1, self.cards[0].stage.thumbnail
        caption = CAPTION_HEIGHT * any(card.caption for card in self.cards)

        def cell_size(columns: int) -> QSize:
            rows = math.ceil(self._cell_count / columns)
            return QSize(width // columns, max(self.height() // rows, MIN_CARD_WIDTH - PADDING + caption))

        def picture_width(columns: int) -> float:
            fits = cell_size(columns).height() * math.ceil(self._cell_count / columns) <= self.height()
            shown_width = min(
                cell_size(columns).width(), (cell_size(columns).height() - caption) * picture.width() / picture.height()
            )
            return shown_width if fits else columns / 1000  # if no layout fits, the most columns win

        max_columns = max(min(self._cell_count, width // MIN_CARD_WIDTH), 1)
        size = cell_size(self._cell_count if self._in_one_row else max(range(1, max_columns + 1), key=picture_width))
        natural_height = size.width() * picture.height() // picture.width() + caption
        self.setGridSize(QSize(size.width(), max(min(size.height(), natural_height), MIN_CARD_WIDTH - PADDING)))


class _CardDelegate(QStyledItemDelegate):
    """Paints a card: its thumbnail, caption, badges and highlight."""

    def __init__(self, owner: CardList) -> None:
        super().__init__(owner)
        self._owner = owner

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return self._owner.gridSize()

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        card, palette = self._owner.cards[index.row()], option.palette
        painter.save()
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
        frame = option.rect.adjusted(PADDING, PADDING, -PADDING, -PADDING - CAPTION_HEIGHT * bool(card.caption))
        picture = fit_centred(card.stage.thumbnail.size(), frame)
        painter.fillRect(frame, palette.dark())
        painter.setOpacity(0.3 if card.ticked is False else 1)
        painter.drawImage(picture, card.stage.thumbnail)
        painter.setOpacity(1)

        font = painter.font()
        font.setPixelSize(10)
        painter.setFont(font)
        painter.setPen(palette.text().color())
        caption_rect = QRect(option.rect.left(), frame.bottom() + 1, option.rect.width(), CAPTION_HEIGHT)
        caption = painter.fontMetrics().elidedText(card.caption, Qt.TextElideMode.ElideRight, caption_rect.width())
        painter.drawText(caption_rect, Qt.AlignmentFlag.AlignCenter, caption)
        if isinstance(preview := card.stage.preview, Candidate):
            badge = QRect(frame.left() + 1, frame.top() + 1, BADGE_SIZE + 1, BADGE_SIZE)
            draw_badge(painter, badge, QColor(*label_colour(preview.index)), str(preview.index + 1))
            if card.is_best:
                draw_badge(painter, badge.translated(0, frame.height() - BADGE_SIZE - 2), QColor("#ffe14d"), "★")
        if shows_tick_box(card, option.rect):
            draw_badge(painter, tick_area(option.rect), QColor(255, 255, 255, 200), "✓" if card.ticked else "")
        if option.state & QStyle.StateFlag.State_Selected:
            painter.setPen(QPen(palette.highlight(), 3))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRoundedRect(QRectF(option.rect).adjusted(1.5, 1.5, -1.5, -1.5), 3, 3)
        painter.restore()
