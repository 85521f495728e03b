"""The small marks that are drawn over pictures. They are dark and quiet, so that the picture comes first."""

from PySide6.QtCore import QPoint, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from app.engine.pictures.colours import label_colour

HEIGHT, PADDING, STRIPE_WIDTH, FONT_SIZE = 15, 4, 4, 10  # logical pixels
BACKGROUND, TEXT = QColor(20, 20, 20, 185), QColor("#f0f0f0")


def draw_badge(painter: QPainter, within: QRect, corner: Qt.AlignmentFlag, text: str, colour: QColor = TEXT) -> QRect:
    """Draw text on a dark plate in a corner of a rectangle, wrapped to its width. Return the plate's rectangle."""
    painter.save()
    font, flags = painter.font(), corner | Qt.TextFlag.TextWordWrap
    font.setPixelSize(FONT_SIZE)
    painter.setFont(font)
    area = painter.boundingRect(within.adjusted(PADDING, 1, -PADDING, -1), flags, text)
    plate = area.adjusted(-PADDING, -1, PADDING, 1)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(BACKGROUND)
    painter.drawRoundedRect(plate, 2, 2)
    painter.setPen(colour)
    painter.drawText(area, flags, text)
    painter.restore()
    return plate


def draw_number(painter: QPainter, top_left: QPoint, number: int, suffix: str = "") -> None:
    """Draw a candidate's number, beside a stripe of its colour in the label map."""
    within = QRect(top_left.x() + STRIPE_WIDTH, top_left.y(), 10 * HEIGHT, HEIGHT)
    plate = draw_badge(painter, within, Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignLeft, f"{number}{suffix}")
    painter.fillRect(top_left.x(), plate.top(), STRIPE_WIDTH + 1, plate.height(), QColor(*label_colour(number - 1)))


def draw_colours(painter: QPainter, within: QRect, numbers: list[int]) -> None:
    """Draw a thin line along the foot of a rectangle, in equal parts of these candidates' colours."""
    width = within.width() / len(numbers)
    for place, number in enumerate(numbers):
        part = QRectF(within.left() + place * width, within.bottom() - 1, width, 2)
        painter.fillRect(part, QColor(*label_colour(number - 1)))
