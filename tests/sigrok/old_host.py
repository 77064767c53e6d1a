"""A stand-in for libsigrokdecode on Python 3.4, for which no build of it is at hand.

It reads a request as JSON, and ends the input with EOFError, as newer libraries do.
"""

import importlib
import json
import sys
import types

KEYS = "id name longname desc license inputs outputs tags options annotations annotation_rows"
DRAWN = []


class Decoder:
    above = None

    def register(self, kind):
        return kind

    def put(self, start, end, output, data):
        if output == "annotation":
            DRAWN.append([start, end, data[1][0]])
        elif self.above:
            self.above.decode(start, end, data)

    def has_channel(self, index):
        return self.bits[index] is not None

    def wait(self, conditions=None):
        for self.samplenum, state in self.edges:  # noqa: B020
            before = self.pins
            self.pins = tuple(255 if bit is None else state >> bit & 1 for bit in self.bits)
            if not conditions or any(self.pins[k] != before[k] for one in conditions for k in one):
                return self.pins
        raise EOFError


def declare(name):
    module = importlib.import_module(name)
    return dict({key: getattr(module.Decoder, key) for key in KEYS.split()}, doc=module.__doc__)


def decode(request):
    bus, chip = stack = [importlib.import_module(name).Decoder() for name in request["stack"]]
    for each in stack:
        each.options = {option["id"]: option["default"] for option in each.options}
        each.start()
        each.metadata("rate", int(request["rate"]))
    chip.options.update(request["options"])
    wired = {role: bit for bit, role in enumerate(request["roles"])}
    bus.bits = [wired.get(each["id"]) for each in bus.channels + bus.optional_channels]
    bus.above, bus.edges, bus.pins = chip, iter(request["edges"]), None
    try:
        bus.decode()
    except EOFError:
        return DRAWN


if __name__ == "__main__":
    host = sys.modules["sigrokdecode"] = types.ModuleType("sigrokdecode")
    host.Decoder, host.SRD_CONF_SAMPLERATE = Decoder, "rate"
    host.OUTPUT_ANN, host.OUTPUT_PYTHON, host.OUTPUT_BINARY = "annotation", "python", "binary"
    asked = json.load(sys.stdin)
    names = asked.get("declare")
    json.dump({name: declare(name) for name in names} if names else decode(asked), sys.stdout)
