"""A grid of cards, each a thumbnail of a stage. The cards take the largest size at which all of them fit."""

import math
from dataclasses import dataclass

from PySide6.QtCore import QEvent, QModelIndex, QPersistentModelIndex, QRect, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QFont, QFontMetrics, QMouseEvent, QPainter, QPen, QResizeEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QListView,
    QListWidget,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
)

from app.ui.control.filling.attempt import Stage
from app.ui.panels import badges
from app.ui.panels.widgets import plain_tip

# All in logical pixels.
PADDING, CAPTION_SIZE, TICK_SIZE = 3, 11, 20
MIN_CARD_WIDTH, MIN_PICTURE_HEIGHT = 64, 34  # rather than shrink the cards further, the grid scrolls
SCROLL_BAR_WIDTH = 10  # always left free, since Qt wraps the rows as if the scroll bar were showing
MIN_SHOWN_SHARE = 0.005  # a smaller one would read as 0%
_Align = Qt.AlignmentFlag
CAPTION_FLAGS = _Align.AlignHCenter | _Align.AlignTop | Qt.TextFlag.TextWordWrap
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
    share: float | None = None  # of the label map, from 0 to 1
    folded: tuple[Stage, ...] = ()  # others that the card stands for

    @property
    def stages(self) -> tuple[Stage, ...]:
        return self.stage, *self.folded


def tick_area(card: QRect) -> QRect:
    """Return the rectangle of the tick box, in a card's top right corner."""
    return QRect(card.right() - PADDING - TICK_SIZE, card.top() + PADDING, TICK_SIZE, TICK_SIZE)


def fit_centred(picture: QSize, frame: QRect) -> QRect:
    """Return the largest rectangle of the picture's aspect ratio that fits in `frame`, centred."""
    rect = QRect(frame.topLeft(), picture.scaled(frame.size(), Qt.AspectRatioMode.KeepAspectRatio))
    rect.moveCenter(frame.center())
    return rect


class CardList(QListWidget):
    """A grid or row of cards that reports clicks. Its owner decides which card is highlighted."""

    chosen = Signal(object)  # the Stage that was clicked
    taken = Signal(object)  # the Stage that was double-clicked
    compared = Signal(object)  # the Stage that was Ctrl-clicked
    ticked = Signal(int, bool)  # a candidate's index, and its new state
    pointed_at = Signal(object)  # the Stages of the card under the pointer; none when it leaves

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
        self.setMouseTracking(True)
        self.lit: Card | None = None  # under the pointer, here or in the label map
        self.caption_height = 0
        self.caption_font = QFont(self.font())
        self.caption_font.setPixelSize(CAPTION_SIZE)
        self.setMinimumHeight(
            MIN_PICTURE_HEIGHT + 2 * PADDING + 2 * QFontMetrics(self.caption_font).height() * in_one_row
        )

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
        self.setCurrentRow(next((position for position, card in enumerate(cards) if current in card.stages), -1))

    def light(self, stage: Stage | None) -> None:
        """Frame the card of a stage, as if the pointer were on it."""
        card = next((card for card in self.cards if stage in card.stages), None)
        if card != self.lit:
            self.lit = card
            self.viewport().update()

    def caption_height_for(self, width: int) -> int:
        """Return the height at which every caption is whole, on cards of this width."""
        metrics, area = QFontMetrics(self.caption_font), QRect(0, 0, width - PADDING, 0)
        return max(
            (metrics.boundingRect(area, CAPTION_FLAGS, c.caption).height() for c in self.cards if c.caption), default=0
        )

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
        if card.ticked is not None and tick_area(self.visualRect(index)).contains(point):
            for stage in card.stages:
                self.ticked.emit(stage.pick, not card.ticked)
        elif event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.compared.emit(card.stage)
        else:
            (self.taken if event.type() == event.Type.MouseButtonDblClick else self.chosen).emit(card.stage)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Report the card under the pointer. A drag selects nothing: the frame marks what the canvas shows."""
        index = self.indexAt(event.position().toPoint())
        self._point_at(self.cards[index.row()] if index.isValid() else None)

    def leaveEvent(self, event: QEvent) -> None:
        self._point_at(None)

    def _point_at(self, card: Card | None) -> None:
        if card != self.lit:
            self.light(card.stage if card else None)
            self.pointed_at.emit(card.stages if card else ())

    def _arrange(self) -> None:
        """Set the grid to the number of columns that shows the thumbnails largest."""
        if not self.cards:
            return
        width, picture = self.width() - SCROLL_BAR_WIDTH - 1, self.cards[0].stage.thumbnail
        metrics, words = QFontMetrics(self.caption_font), [word for card in self.cards for word in card.caption.split()]
        min_width = max([MIN_CARD_WIDTH, *(metrics.horizontalAdvance(word) + 2 * PADDING for word in words)])

        def picture_height(columns: int) -> int:
            """Return the height that a picture can have: its own at that width, unless the rows would not fit."""
            room = self.height() // math.ceil(self._cell_count / columns) - self.caption_height_for(width // columns)
            return min(room - 2 * PADDING, (width // columns - 2 * PADDING) * picture.height() // picture.width())

        most = max(min(self._cell_count, width // min_width), 1)
        columns = most if self._in_one_row else max(range(most, 0, -1), key=picture_height)
        self.caption_height = self.caption_height_for(width // columns)
        height = max(picture_height(columns), MIN_PICTURE_HEIGHT) + 2 * PADDING + self.caption_height
        self.setGridSize(QSize(width // columns, height))


class _CardDelegate(QStyledItemDelegate):
    """Paints a card: its thumbnail, caption, badges and frame."""

    def __init__(self, owner: CardList) -> None:
        super().__init__(owner)
        self._owner = owner

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return self._owner.gridSize()

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        owner, card, palette = self._owner, self._owner.cards[index.row()], option.palette
        is_lit = owner.lit is not None and owner.lit.stage in card.stages
        painter.save()
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
        frame = option.rect.adjusted(PADDING, PADDING, -PADDING, -PADDING - owner.caption_height)
        painter.fillRect(frame, palette.dark())
        painter.setOpacity(0.3 if card.ticked is False else 1)
        painter.drawImage(fit_centred(card.stage.thumbnail.size(), frame), card.stage.thumbnail)
        painter.setOpacity(1)
        painter.setFont(owner.caption_font)
        painter.setPen(palette.text().color())
        caption = QRect(option.rect.left() + 1, frame.bottom() + 2, option.rect.width() - PADDING, owner.caption_height)
        painter.drawText(caption, CAPTION_FLAGS, card.caption)
        if card.stage.number:
            self._paint_badges(painter, frame, card, is_lit)
        if (is_current := bool(option.state & QStyle.StateFlag.State_Selected)) or is_lit:
            painter.setPen(QPen(palette.highlight() if is_current else palette.text(), PADDING if is_current else 2))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRoundedRect(QRectF(frame).adjusted(-1.5, -1.5, 1.5, 1.5), 2, 2)
        painter.restore()

    def _paint_badges(self, painter: QPainter, frame: QRect, card: Card, is_lit: bool) -> None:
        badges.draw_number(painter, frame.topLeft(), card.stage.number, " ★" * card.is_best)
        if card.share is not None and card.share >= MIN_SHOWN_SHARE:
            badges.draw_badge(painter, frame, _Align.AlignBottom | _Align.AlignLeft, f"{card.share:.0%}")
        if card.folded:
            badges.draw_badge(painter, frame, _Align.AlignBottom | _Align.AlignRight, f"+{len(card.folded)}")
            badges.draw_colours(painter, frame, [stage.number for stage in card.stages])
        if card.ticked is False or (card.ticked and is_lit):
            badges.draw_badge(painter, frame, _Align.AlignTop | _Align.AlignRight, "✓" if card.ticked else "✕")
