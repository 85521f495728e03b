"""What SAM is asked for. Importing this module does not load ONNX."""

from enum import IntEnum


class Label(IntEnum):
    """What a point of a prompt means."""

    OUTSIDE = 0
    INSIDE = 1
    TOP_LEFT = 2
    BOTTOM_RIGHT = 3
    PADDING = 4
