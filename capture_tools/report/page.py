"""Puts the page together. Users' text reaches it only escaped, or as data for its scripts."""

from __future__ import annotations

import base64
import gzip
import hashlib
import json
from importlib import metadata, resources
from typing import BinaryIO

import jinja2

from capture_tools.checking.account import subject, verdict
from capture_tools.checking.result import Result
from capture_tools.report import summaries
from capture_tools.report.content import Content, content_of
from capture_tools.report.room import MAX_BYTES, Room
from capture_tools.report.survey import Survey, survey
from capture_tools.text.grid import printable, seconds

_SCRIPTS = ("common.js", "frame.js", "plot.js", "leds.js", "fields.js", "main.js")


def write_report(result: Result, stream: BinaryIO, room: Room | None = None) -> None:
    room, found = room or Room(), survey(result.setup)
    while len(page := _page(result, found, content_of(result, found, room))) > MAX_BYTES:
        if not any(room):
            break
        room = room.halved()
    stream.write(page)


def _asset(name: str) -> str:
    return (resources.files(__package__) / "assets" / name).read_text("utf-8")


def _page(result: Result, found: Survey, content: Content) -> bytes:
    script = "\n".join(map(_asset, _SCRIPTS))
    data = json.dumps(content.data, separators=(",", ":"), allow_nan=False).encode()
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {"seconds": seconds, "printable": printable}
    page = environment.from_string(_asset("page.html")).render(
        result=result,
        verdict=verdict(result),
        subject=subject(result),
        facts=list(summaries.facts(result, found)),
        events=content.events,
        left_out=content.left_out,
        has_leds=bool(found.lanes),
        chained=found.devices > 1,
        state=summaries.state(found.model),
        timing=list(summaries.timing(found.model, result.setup.capture.rate)),
        version=metadata.version("ledtrace"),
        style=_asset("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=base64.b64encode(gzip.compress(data, 6, mtime=0)).decode(),
    )
    return page.encode(errors="replace")
