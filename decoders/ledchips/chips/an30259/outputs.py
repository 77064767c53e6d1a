"""What an AN30259's LEDs do, and from when: one that is switched on first waits for its delay."""

from __future__ import annotations

from collections.abc import Mapping

from ledchips.chips.an30259.table import CHANNELS, TABLE, current_ma, delay_seconds
from ledchips.records import Drive, Output
from ledchips.state import Device

_IMAX = TABLE.by_name["IMAX"]
_GATED = TABLE.mask(["IOEN", "EXTPWM"])
_FULL_SCALE = current_ma(0xFF, _IMAX.limit)


class Led:
    """The fields of one output."""

    def __init__(self, n: int) -> None:
        self.name = f"LED{n}"
        self.fields = (f"LED{n}ON", f"LED{n}MD", f"LED{n}CC", "IMAX", "IOEN", "EXTPWM")
        self.mask = TABLE.mask(self.fields)
        self.on, self.slope, self.current = (TABLE.by_name[name] for name in self.fields[:3])
        self.delay = TABLE.by_name[f"DELAY{n}"]
        self.delay_step = TABLE.by_name[f"DLYSEL{n}"]

    def drive(self, image: int, known: int, _params: Mapping[str, float] | None = None) -> Drive:
        milliamps = current_ma(self.current.get(image), _IMAX.get(image))
        full = image | self.mask & ~known
        glow = current_ma(self.current.get(full), _IMAX.get(image)) / _FULL_SCALE
        glow *= self.on.get(full)
        if not image & self.on.mask:
            rests_on = self.on.mask | self.current.mask | (_IMAX.mask if milliamps else 0)
            return Drive(False, milliamps, 0.0, bool(rests_on & ~known), glow)
        varies = image & self.slope.mask or image & _GATED == _GATED
        return Drive(True, milliamps, None if varies else 1.0, bool(self.mask & ~known), glow)


LEDS = tuple(Led(n) for n in CHANNELS)


class _Lamp:
    """One LED of one device, as of the last message that ended."""

    def __init__(self, led: Led, device: Device) -> None:
        self.led = led
        self.device = device.number
        self.image = device.image
        self.known = device.known
        self.frame: int | None = None
        self.lights_at: int | None = None  # the end of a delay that is running
        self.timed = True  # whether that moment is known
        self.shown = led.drive(self.image, self.known)

    def show(self, time: int, timed: bool, first: bool = False) -> list[Output]:
        """`first`: being told to go off is news, even where off was what had been assumed."""
        image = self.image if self.lights_at is None else self.image & ~self.led.on.mask
        drive = self.led.drive(image, self.known)
        if drive == self.shown and not first:
            return []
        listed = first or not drive.shows_as(self.shown)
        self.shown = drive
        drive = drive if timed else drive._replace(assumed=True)
        return [Output(self.frame, time, self.device, self.led.name, drive, listed)]


class Lights:
    """Turns the register changes of all devices into outputs, in time order."""

    def __init__(self, devices: list[Device], rate: float | None) -> None:
        self._rate = rate
        self._lamps = [[_Lamp(led, device) for led in LEDS] for device in devices]

    def settle(self, until: int | None = None) -> list[Output]:
        """Light the LEDs whose delay ends by then."""
        due = [
            (lamp.lights_at, lamp)
            for lamps in self._lamps
            for lamp in lamps
            if lamp.lights_at is not None and (until is None or lamp.lights_at <= until)
        ]
        outputs = []
        for time, lamp in sorted(due, key=lambda pair: pair[0]):
            lamp.lights_at = None
            outputs += lamp.show(time, lamp.timed)
        return outputs

    def update(self, device: Device, frame: int, time: int, written: bool) -> list[Output]:
        """A message has ended. What was only read has been so for a while, and has no delay."""
        outputs = self.settle(time)
        for lamp in self._lamps[device.number - 1]:
            led = lamp.led
            changed = lamp.image ^ device.image | lamp.known ^ device.known
            timed = True
            if not device.image & led.on.mask:
                lamp.lights_at = None
            elif written and not lamp.image & led.on.mask:
                timed = self._start_delay(lamp, device, time)
            first = bool(device.known & ~lamp.known & led.on.mask)
            lamp.image, lamp.known = device.image, device.known
            if changed & led.mask:
                lamp.frame = frame
                outputs += lamp.show(time, timed, first)
        return outputs

    def _start_delay(self, lamp: _Lamp, device: Device, time: int) -> bool:
        led, image = lamp.led, device.image
        seconds = delay_seconds(led.delay.get(image), led.delay_step.get(image))
        if not seconds:
            return not led.delay.mask & ~device.known
        if self._rate:
            lamp.lights_at = time + round(seconds * self._rate)
        # An LED that was on already has no delay to wait for.
        was_off = lamp.known & led.on.mask
        lamp.timed = bool(self._rate and was_off and not led.delay.rests_on & ~device.known)
        return lamp.timed
