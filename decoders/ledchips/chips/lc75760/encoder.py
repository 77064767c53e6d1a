"""Words for the LC75760. Each read's answer comes with the next frame, the last with a NOP."""

from __future__ import annotations

from ledchips.chips.lc75760.table import KEPT_BY_SOFT_RESET, READ, TABLE
from ledchips.encoder import Action
from ledchips.families.latched_words import WordEncoder
from ledchips.table import Register


class Lc75760Encoder(WordEncoder):
    def words_of(self, action: Action) -> list[int]:
        if action.op == "command" and TABLE.command(action.command).name == "SOFT_RESET":
            kept = self.images[action.device - 1] & KEPT_BY_SOFT_RESET
            self.images[action.device - 1] = kept | TABLE.reset & ~KEPT_BY_SOFT_RESET
        return super().words_of(action)

    def read_word(self, register: Register) -> int:
        return ((register.address or 0) | READ) << 8

    def on_pulse(self, role: str) -> None:
        if role == "res":
            self.images = [TABLE.reset] * len(self.images)
