"""When a BD12801's LEDs follow their registers: after VSYNC, each at the end of its own delay."""

from __future__ import annotations

from collections.abc import Mapping

from ledchips.chips.bd12801.table import (
    LEDS,
    PLSNUM,
    PULSES,
    PWM_STEPS,
    PWMFREQ,
    TABLE,
    Led,
    current_ma,
    delay_clocks,
)
from ledchips.records import Drive, Output
from ledchips.state import Device

# VSYNC may run at 50 to 600 Hz. A gap far outside that is a pause or a glitch, not a frame.
_SHORTEST_FRAME = 0.9 / 600
_LONGEST_FRAME = 1.1 / 50


def led_drive(led: Led, image: int, known: int, params: Mapping[str, float]) -> Drive:
    rests_on = led.enable.mask
    milliamps = None
    if "riset" in params:
        milliamps = current_ma(led.current.get(image), params["riset"])
        rests_on |= led.current.mask
    if not image & led.enable.mask:
        return Drive(False, milliamps, 0.0, bool(rests_on & ~known))
    pwmfreq, plsnum = PWMFREQ.get(image), PLSNUM.get(image)
    # Either field, known to be 0, puts a pulse in every period whatever the other holds.
    if (pwmfreq or PWMFREQ.mask & ~known) and (plsnum or PLSNUM.mask & ~known):
        rests_on |= PWMFREQ.mask | PLSNUM.mask
    duty = (led.duty.get(image) + 1) / PWM_STEPS * PULSES[pwmfreq][plsnum] / (1 << pwmfreq)
    return Drive(True, milliamps, duty, bool((rests_on | led.duty.mask) & ~known))


class _Lamps:
    """What the LEDs of one device have been told, and by which frames."""

    def __init__(self, device: Device) -> None:
        self.image = device.image
        self.known = device.known
        self.stale = 0  # bits that changed since the last VSYNC that counted
        self.set_by: list[int | None] = [None] * len(LEDS)
        self.shown: list[Drive | None] = [None] * len(LEDS)


class Backlight:
    """Turns register changes and VSYNC into outputs, in time order.

    What a VSYNC starts is reported only at the next one, which also measures the frame's length.
    """

    def __init__(self, params: Mapping[str, float], rate: float | None) -> None:
        self._params = params
        self._rate = rate
        self._period: int | None = None
        self._lamps: dict[int, _Lamps] = {}
        self._vsync = 0
        # Device, LED index, image, known bits and frame of each change that waits for its delay.
        self._waiting: list[tuple[int, int, int, int, int | None]] = []

    def watch(self, device: Device) -> None:
        """Take the device's registers as what its LEDs already do."""
        self._lamps[device.number] = _Lamps(device)

    def note(self, device: Device, frame: int | None) -> None:
        """The device's registers may have changed."""
        lamps = self._lamps[device.number]
        changed = device.image ^ lamps.image | device.known ^ lamps.known
        lamps.image, lamps.known = device.image, device.known
        lamps.stale |= changed
        for index, led in enumerate(LEDS) if changed else ():
            if changed & led.mask:
                lamps.set_by[index] = frame

    def frame_lasted(self, ticks: int) -> None:
        if self._rate and _SHORTEST_FRAME <= ticks / self._rate <= _LONGEST_FRAME:
            self._period = ticks

    def latch(self, time: int) -> None:
        """A VSYNC that counts. Call `settle` first."""
        self._vsync = time
        for number, lamps in sorted(self._lamps.items()):
            for index, led in enumerate(LEDS) if lamps.stale else ():
                if lamps.stale & led.mask:
                    change = (number, index, lamps.image, lamps.known, lamps.set_by[index])
                    self._waiting.append(change)
            lamps.stale = 0

    def settle(self, until: int | None = None) -> list[Output]:
        """The changes whose delay ends by then. The others wait for another VSYNC."""
        outputs = []
        for number, index, image, known, frame in self._waiting:
            delay, sure = self._delay(LEDS[index], image, known)
            if until is not None and self._vsync + delay > until:
                self._lamps[number].stale |= LEDS[index].enable.mask
                continue
            drive = self._new_drive(number, index, image, known, sure)
            if drive:
                outputs.append(Output(frame, self._vsync + delay, number, LEDS[index].name, drive))
        self._waiting = []
        return sorted(outputs, key=lambda output: output.time)

    def at_once(self, time: int, sure: bool) -> list[Output]:
        """Every change, with no VSYNC: after a reset, or where that pin was not captured."""
        self.latch(time)
        outputs = []
        for number, index, image, known, frame in self._waiting:
            drive = self._new_drive(number, index, image, known, sure)
            if drive:
                outputs.append(Output(frame, time, number, LEDS[index].name, drive))
        self._waiting = []
        return outputs

    def _new_drive(
        self, number: int, index: int, image: int, known: int, sure: bool
    ) -> Drive | None:
        shown = self._lamps[number].shown
        drive = led_drive(LEDS[index], image, known, self._params)
        if drive == shown[index] or (shown[index] is None and self._untouched(index, image, known)):
            return None
        shown[index] = drive
        return drive if sure else Drive(drive.on, drive.current_ma, drive.duty, True)

    @staticmethod
    def _untouched(index: int, image: int, known: int) -> bool:
        """Whether nothing but a setting that all channels share is known of this one."""
        own = LEDS[index].mask & ~(PWMFREQ.mask | PLSNUM.mask)
        return not (known | image ^ TABLE.reset) & own

    def _delay(self, led: Led, image: int, known: int) -> tuple[int, bool]:
        """Ticks from VSYNC to the channel's next PWM period, and whether that is known."""
        code, pwmfreq = led.delay.get(image), PWMFREQ.get(image)
        clocks = delay_clocks(code, pwmfreq)
        sure = not led.delay.mask & ~known
        extclk = self._params.get("extclk")
        if self._rate and extclk and (not PWMFREQ.mask & ~known or not self._period):
            sure = sure and not (code and PWMFREQ.mask & ~known)
            return round(clocks * self._rate / extclk), sure
        if self._period:
            return round(self._period * clocks / (PWM_STEPS << pwmfreq)), sure
        return 0, sure and not code
