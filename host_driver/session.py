"""One sending of a script, from connecting to idle lines, however it ends."""

from __future__ import annotations

import contextlib
import os
import tempfile
from collections.abc import Iterator, Sequence

from capture_tools.capture import Capture
from capture_tools.progress import with_progress
from capture_tools.scripts.items import Item
from capture_tools.writers import write_capture
from host_driver.equipment import Equipment
from host_driver.probes.probe import Taken
from host_driver.takes import Take, join_takes
from host_driver.traffic import Pause, Traffic
from ledchips.errors import Error

Output = str | os.PathLike[str] | None


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with a message on where it left the bench."""


class Session:
    """With `takes` it captures too; the probe is armed before each take's first edge."""

    def __init__(self, equipment: Equipment, traffic: Traffic, takes: Sequence[Take] = ()) -> None:
        self.name = traffic.program.name
        self.progress = 0.0
        self.answered: list[Item] = []  # all that went out
        self.doubts: list[str] = []  # why the capture may lack some of it
        self._equipment = equipment
        self._source = equipment.need_source()
        self._traffic = traffic
        self._takes = takes
        self._taken: list[tuple[Taken, float]] = []
        self._due: float | None = None  # the host's time at the first edge, while armed
        self._touched = False
        self._sent: int | None = None  # steps; None until the first begins

    def run(self, output: Output = None) -> None:
        try:
            if self._takes:
                self._equipment.need_probe().identify()
            self._touched = True
            self._source.open(self._traffic)
            for _ in with_progress(self._steps(), self):
                pass
            self._source.idle()
        except BaseException as error:
            aftermath = self._clean_up(output)
            if isinstance(error, KeyboardInterrupt):
                raise Interrupted(f"interrupted. {aftermath}") from None
            if isinstance(error, Error | OSError):
                raise Error(f"{error}. {aftermath}") from error
            raise

    def capture(self) -> Capture:
        return join_takes(self._taken)

    def _steps(self) -> Iterator[None]:
        self._arm()
        self._sent = 0
        for items in self._source.send(self._traffic):
            self._sent += 1
            self.progress = self._sent / len(self._traffic.steps)
            if isinstance(items[0], Pause):
                self._collect()
                self._arm()
            else:
                self.answered += items
            yield
        self._collect()

    def _arm(self) -> None:
        if self._takes:
            take = self._takes[len(self._taken)]
            self._equipment.need_probe().arm(take.request)
            self._due = self._equipment.host.now() + take.lead

    def _collect(self, at_once: bool = False) -> None:
        if self._due is not None:
            taken = self._equipment.need_probe().collect(at_once)
            self._taken.append((taken, self._due))
            self._due = None
            self.doubts += [taken.doubt] * bool(taken.doubt)

    def _clean_up(self, output: Output) -> str:
        """The lines come first, then the capture. A second Ctrl-C only cuts a stage short."""
        said = [self._reached()]
        if self._touched:
            try:
                self._source.idle()
                said.append("The lines are idle")
            except (Exception, KeyboardInterrupt):
                said.append("The state of the lines is unknown")
        with contextlib.suppress(Error, KeyboardInterrupt):
            self._collect(at_once=True)
        with contextlib.suppress(Exception, KeyboardInterrupt):
            self._equipment.release()
        if self._taken:
            said.append(keep(self.capture(), output))
        return ". ".join(said)

    def _reached(self) -> str:
        steps, total = self._traffic.steps, self._traffic.program.length
        if self._sent is None:
            return "No step was reached, so nothing was sent"
        if self._sent == len(steps):
            return f"It stopped after step {total} of {total}"
        step = steps[self._sent]
        return f"It stopped at step {step.number} of {total} ({step.where})"


def keep(capture: Capture, output: Output) -> str:
    """After a failure: save what was captured, wherever that can be done, and say where."""
    if output is not None:
        with contextlib.suppress(Error):
            write_capture(capture, output)
            return f"What was captured is in {output}"
    handle, spare = tempfile.mkstemp(prefix="ledtrace-", suffix=".vcd")
    os.close(handle)
    try:
        write_capture(capture, spare)
    except Error as error:
        return f"What was captured is lost: {error}"
    return f"What was captured is in {spare}"
