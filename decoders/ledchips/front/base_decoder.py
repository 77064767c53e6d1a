"""What every plugin of ours has in common."""

from __future__ import annotations

from typing import ClassVar

import sigrokdecode as srd


class BaseDecoder(srd.Decoder):
    api_version = 3
    license = "mit"
    tags: ClassVar[list[str]] = ["Display", "Lighting"]

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """sigrok calls `start` again before it sends more samples, which sets up all the rest."""
        self.samplerate = 0

    def metadata(self, key: int, value: int) -> None:
        if key == srd.SRD_CONF_SAMPLERATE:
            self.samplerate = value

    def start(self) -> None:
        self.out_ann = self.register(srd.OUTPUT_ANN)
        self.out_python = self.register(srd.OUTPUT_PYTHON)
