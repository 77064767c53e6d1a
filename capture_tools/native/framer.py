"""What the native engine asks of each bus."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Container, Mapping

import numpy as np
from numpy.typing import NDArray

from capture_tools.capture import States
from capture_tools.native.block import Block
from capture_tools.native.columns import FrameColumns


class Framer(ABC):
    """`timed` has the intervals to measure, or is None for none at all. `window`: see Model."""

    def __init__(
        self, masks: Mapping[str, int], timed: Container[str] | None, window: int | None
    ) -> None:
        self.masks = masks
        self.timed = timed
        self.window = window

    @abstractmethod
    def closes(self, before: States, after: States) -> NDArray[np.bool_]:
        """Whether each of these changes closes a frame."""

    @abstractmethod
    def frames(self, block: Block) -> FrameColumns:
        """The frames of the next block."""
