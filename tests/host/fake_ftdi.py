"""A pyusb back end with one FTDI adapter, so that the real pyftdi runs against a simulated board.

Requests and MPSSE opcodes are those of FTDI's AN_108 and pyftdi's ftdi.py.
"""

from types import SimpleNamespace

import usb.backend

PRODUCTS = {"232h": (0x6014, 0x900), "2232h": (0x6010, 0x700), "4232h": (0x6011, 0x800)}
FIFO = {"232h": 1024, "2232h": 4096, "4232h": 2048}
EIGHTHS = (0, 4, 2, 1, 3, 5, 6, 7)  # the fraction that each code of the baud divisor means
SYNC_BIT_BANG, MPSSE = 0x04, 0x02
USB_GAP = 125e-6

adapter = None


def get_backend():
    return adapter


class Descriptor(SimpleNamespace):
    def __getattr__(self, name):
        return 0


class Adapter(usb.backend.IBackend):
    def __init__(self, rig, model, roles):
        self.rig, self.model, self.roles = rig, model, roles  # roles: by pin number
        self.mode = self.direction = self.levels = self.open_drain = 0
        self.step = self.half = 0
        self.pending = bytearray()
        self.driven_high = set()
        self.swallow = 0  # samples to lose from the next answer

    def enumerate_devices(self):
        return [self]

    def get_device_descriptor(self, device):
        product, version = PRODUCTS[self.model]
        ids = {"idVendor": 0x403, "idProduct": product, "bcdDevice": version}
        return Descriptor(**ids, bNumConfigurations=1, bus=1, address=2, iProduct=1)

    def get_configuration_descriptor(self, device, config):
        return Descriptor(bNumInterfaces=1, bConfigurationValue=1)

    def get_interface_descriptor(self, device, interface, alternate, config):
        if interface or alternate:
            raise IndexError
        return Descriptor(bNumEndpoints=2)

    def get_endpoint_descriptor(self, device, endpoint, interface, alternate, config):
        address = (0x81, 0x02)[endpoint]
        return Descriptor(bEndpointAddress=address, bmAttributes=2, wMaxPacketSize=512)

    def open_device(self, device):
        return self

    def get_configuration(self, handle):
        return 1

    def is_kernel_driver_active(self, handle, interface):
        return False

    def _nothing(self, *arguments):
        pass

    close_device = set_configuration = claim_interface = release_interface = _nothing

    def ctrl_transfer(self, handle, kind, request, value, index, data, timeout):
        if kind == 0x80:
            text = b"\x09\x04" if value & 0xFF == 0 else self.model.encode("utf-16-le")
            data[: len(text) + 2] = type(data)("B", bytes([len(text) + 2, 3]) + text)
            return len(text) + 2
        if request == 0x00:
            self.pending.clear()
        elif request == 0x03:
            divisor = (value & 0x3FFF) + EIGHTHS[value >> 14 | index >> 6 & 4] / 8
            assert divisor.is_integer(), "a fractional divisor makes the samples unequal"
            self.step = divisor / 60e6
        elif request == 0x0B:
            self.mode = value >> 8
            self._set(self.levels, value & 0xFF if self.mode == SYNC_BIT_BANG else 0, USB_GAP)
        return 0

    def bulk_read(self, handle, endpoint, interface, buffer, timeout):
        packet, self.pending = b"\x32\x60" + self.pending[:510], self.pending[510:]
        buffer[: len(packet)] = type(buffer)("B", packet)
        return len(packet)

    def bulk_write(self, handle, endpoint, interface, data, timeout):
        self.rig.time += USB_GAP
        if self.mode == MPSSE:
            self._run(iter(data))
            return len(data)
        for sample in data:
            self.pending.append(self._pins())
            self._set(sample, self.direction, self.step)
        assert len(self.pending) <= FIFO[self.model], "the adapter would stall"
        self.pending, self.swallow = self.pending[self.swallow :], 0
        return len(data)

    def _pins(self):
        roles = {pin: role.removesuffix("_in") for pin, role in self.roles.items()}
        return sum(self.rig.board.wire(role).level << pin for pin, role in roles.items())

    def _set(self, levels, direction, seconds):
        self.levels, self.direction = levels, direction
        given = {}
        for pin, role in self.roles.items():
            if direction >> pin & 1:
                given[role] = levels >> pin & 1
                if (levels & ~self.open_drain) >> pin & 1:
                    self.driven_high.add(role)
        self.rig.hold(given, seconds)

    def _run(self, stream):
        for opcode in stream:
            if opcode == 0x80:
                self._set(next(stream), next(stream), 0.5e-6)
            elif opcode in (0x8A, 0x8B):
                self.base = 60e6 if opcode == 0x8A else 12e6
            elif opcode == 0x86:
                self.half = (1 + (next(stream) | next(stream) << 8)) / self.base
            elif opcode in (0x82, 0x9E):
                low, _ = next(stream), next(stream)
                self.open_drain = low if opcode == 0x9E else self.open_drain
            elif opcode in (0x11, 0x13, 0x20, 0x22):
                self._shift(opcode, stream)
            else:
                assert opcode in (0x85, 0x87, 0x8C), hex(opcode)

    def _shift(self, opcode, stream):
        """With three-phase clocking: data, clock high, clock low."""
        count = next(stream) + 1 if opcode & 2 else 8 * (1 + (next(stream) | next(stream) << 8))
        out, got = next(stream) if opcode & 0x10 else None, 0
        for place in range(count):
            sda = self.levels & 2 if out is None else (out >> 7 - place & 1) << 1
            self._set(sda, self.direction, self.half)
            self._set(sda | 1, self.direction, self.half)
            got = got << 1 | self._pins() >> 2 & 1
            self._set(sda, self.direction, self.half)
        if out is None:
            self.pending.append(got)
