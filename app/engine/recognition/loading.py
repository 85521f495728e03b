"""Loads the two networks when they are first needed."""

from __future__ import annotations

import threading
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from ..runtime.memory import release_free_memory

if TYPE_CHECKING:
    from ..networks.detr import Detector
    from ..networks.sam import Segmenter

SEGMENTER_SIDE = 512  # pixels; SAM was trained at 1024, which takes six times as long as a closer crop at this size


class Networks:
    """The segmenter and the detector, which any thread may use. Each function returns the file of one's weights."""

    def __init__(self, segmenter_file: Callable[[], Path], detector_file: Callable[[], Path]) -> None:
        self._segmenter_file, self._detector_file = segmenter_file, detector_file
        self._segmenter: Segmenter | None = None
        self._detector: Detector | None = None
        self._lock = threading.Lock()  # one for both, since loading briefly takes twice a network's memory

    @property
    def segmenter(self) -> Segmenter:
        from ..networks.sam import Segmenter  # importing ONNX would delay the window's start

        if self._segmenter is None:
            with self._lock:
                self._segmenter = self._segmenter or Segmenter(self._segmenter_file(), SEGMENTER_SIDE)
                release_free_memory()
        return self._segmenter

    @property
    def detector(self) -> Detector:
        from ..networks.detr import Detector

        if self._detector is None:
            with self._lock:
                self._detector = self._detector or Detector(self._detector_file())
                release_free_memory()
        return self._detector
