"""A decoded capture as a notebook shows it."""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from capture_tools.trace import Trace

_ROWS = 10


def trace_html(trace: Trace) -> str:
    chain = f", {trace.devices} devices" * (trace.devices > 1)
    title = f"{trace.setup.capture.name}: {trace.chip or trace.bus}{chain}"
    parts = [f"<p><strong>{escape(title)}</strong></p>"]
    parts += [f"<p>{escape(note)}</p>" for note in trace.notes]
    main = "frames" if trace.fields.empty else "fields"
    for name in ("findings", "anomalies", main):
        table = getattr(trace, name)
        if len(table) or name == main:
            shown = f"the first {_ROWS} of " * (len(table) > _ROWS)
            head = table.head(_ROWS).astype(object)
            parts.append(f"<p><code>.{name}</code>: {shown}{len(table):,}</p>")
            parts.append(head.where(head.notna(), "").to_html(index=False, border=0))
    return "\n".join(parts)
