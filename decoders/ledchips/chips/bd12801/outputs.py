"""When a BD12801's LEDs follow their registers: after VSYNC, each at the end of its own delay."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ledchips.chips.bd12801.table import (
    LEDS,
    PLSNUM,
    PLSSET,
    PULSES,
    PWM_STEPS,
    PWMFREQ,
    Led,
    current_ma,
    delay_clocks,
)
from ledchips.frames import Frame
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
    pwmfreq, plsnum = PWMFREQ.get(image), PLSNUM.get(image)
    step = PULSES[pwmfreq][plsnum] / (PWM_STEPS << pwmfreq)
    full = image | led.mask & ~known
    glow = 0.0
    if full & led.enable.mask:
        glow = (led.duty.get(full) + 1) * step * (led.current.get(full) + 1) / 256
    if not image & led.enable.mask:
        return Drive(False, milliamps, 0.0, bool(rests_on & ~known), glow)
    # Either field, known to be 0, puts a pulse in every period whatever the other holds.
    if (pwmfreq or PWMFREQ.mask & ~known) and (plsnum or PLSNUM.mask & ~known):
        rests_on |= PWMFREQ.mask | PLSNUM.mask
    duty = (led.duty.get(image) + 1) * step
    return Drive(True, milliamps, duty, bool((rests_on | led.duty.mask) & ~known), glow)


class _Lamp:
    """One LED of one device, and the register values that it runs on."""

    def __init__(self, led: Led, device: Device, params: Mapping[str, float]) -> None:
        self.led = led
        self.device = device.number
        self.image = device.image
        self.known = device.known
        self.drive = led_drive(led, self.image, self.known, params)
        self.stale = False  # its registers have changed since the last VSYNC that counted
        self.set_by: int | None = None


class _Change(NamedTuple):
    """A lamp takes the bits under `mask` of these registers."""

    time: int
    timed: bool  # whether that is the true moment
    lamp: _Lamp
    mask: int
    image: int
    known: int
    frame: int | None


class Backlight:
    """Turns register changes and VSYNC into outputs, in time order.

    What a VSYNC starts is reported only at the next one, which also measures the frame's length.
    """

    def __init__(self, params: Mapping[str, float], rate: float | None) -> None:
        self._params = params
        self._rate = rate
        self._period: int | None = None
        self._devices: list[tuple[Device, list[_Lamp]]] = []
        self._noted: list[tuple[int, int]] = []  # each device's image and known bits
        self._delayed: list[_Change] = []  # at the time of their VSYNC
        self._immediate: list[_Change] = []  # held back only to keep the order

    def watch(self, device: Device) -> None:
        """Take the device's registers as what its LEDs already do."""
        place = slice(device.number - 1, device.number)
        self._devices[place] = [(device, [_Lamp(led, device, self._params) for led in LEDS])]
        self._noted[place] = [(device.image, device.known)]

    def frame_lasted(self, ticks: int) -> None:
        if self._rate and _SHORTEST_FRAME <= ticks / self._rate <= _LONGEST_FRAME:
            self._period = ticks

    def after_frame(self, frame: Frame, has_vsync: bool) -> list[Output]:
        retuned = self._note(frame.number)
        if not has_vsync:
            return self._apply(self._take_stale(frame.end, timed=False))
        # PWMFREQ is the one setting of an output that does not wait for VSYNC.
        self._immediate += [
            _Change(frame.end, True, lamp, PWMFREQ.mask, device.image, device.known, frame.number)
            for device, lamps in retuned
            for lamp in lamps
        ]
        return [] if self._delayed or not self._immediate else self.settle()

    def after_vsync(self, time: int) -> list[Output]:
        outputs = self.settle(time)
        self._delayed = self._take_stale(time, timed=True, mask=~PWMFREQ.mask)
        return outputs

    def after_reset(self, time: int, frame: int | None) -> list[Output]:
        outputs = self.settle(time)
        self._note(frame)
        return outputs + self._apply(self._take_stale(time, timed=True))

    def settle(self, until: int | None = None) -> list[Output]:
        """The changes whose delay ends by then. The others wait for another VSYNC."""
        due = self._immediate
        for vsync, _, lamp, mask, image, known, frame in self._delayed:
            delay, timed = self._delay(lamp.led, image, known)
            if until is None or vsync + delay <= until:
                due.append(_Change(vsync + delay, timed, lamp, mask, image, known, frame))
            else:
                lamp.stale = True
        self._delayed, self._immediate = [], []
        return self._apply(sorted(due, key=lambda change: change.time))

    def _note(self, frame: int | None) -> list[tuple[Device, list[_Lamp]]]:
        """Mark the lamps whose registers have changed. Returns the devices with a new PWMFREQ."""
        retuned = []
        for index, (device, lamps) in enumerate(self._devices):
            image, known = self._noted[index]
            changed = image ^ device.image | known ^ device.known
            self._noted[index] = (device.image, device.known)
            for lamp in lamps if changed else ():
                if changed & lamp.led.mask:
                    lamp.stale, lamp.set_by = True, frame
            if changed & PWMFREQ.mask:
                retuned.append((device, lamps))
        return retuned

    def _take_stale(self, time: int, timed: bool, mask: int = -1) -> list[_Change]:
        changes = []
        for device, lamps in self._devices:
            image, known = device.image, device.known
            for lamp in lamps:
                if lamp.stale:
                    lamp.stale = False
                    changes.append(_Change(time, timed, lamp, mask, image, known, lamp.set_by))
        return changes

    def _apply(self, changes: Iterable[_Change]) -> list[Output]:
        outputs = []
        for time, timed, lamp, mask, image, known, frame in changes:
            # Being told to go off is news, even where off was what had been assumed.
            first = known & ~lamp.known & mask & lamp.led.enable.mask
            lamp.image = lamp.image & ~mask | image & mask
            lamp.known = lamp.known & ~mask | known & mask
            drive = led_drive(lamp.led, lamp.image, lamp.known, self._params)
            if first or drive != lamp.drive:
                listed = bool(first) or not drive.shows_as(lamp.drive)
                lamp.drive = drive
                if not timed:
                    drive = Drive(drive.on, drive.current_ma, drive.duty, True, drive.glow)
                outputs.append(Output(frame, time, lamp.device, lamp.led.name, drive, listed))
        return outputs

    def _delay(self, led: Led, image: int, known: int) -> tuple[int, bool]:
        """Ticks from VSYNC to the channel's next PWM period, and whether that is known."""
        code, pwmfreq = led.delay.get(image), PWMFREQ.get(image)
        clocks = delay_clocks(code, pwmfreq)
        # Where a frame opens with skipped pulses, it is not documented which period counts.
        skips = image & PLSSET.mask and PULSES[pwmfreq][PLSNUM.get(image)] < 1 << pwmfreq
        timed = not led.delay.mask & ~known and not skips
        extclk = self._params.get("extclk")
        if self._rate and extclk and not (PWMFREQ.mask & ~known and self._period):
            timed = timed and not (code and PWMFREQ.mask & ~known)
            return round(clocks * self._rate / extclk), timed
        if self._period:
            return round(self._period * clocks / (PWM_STEPS << pwmfreq)), timed
        return 0, timed and not code
