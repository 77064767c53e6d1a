"""A folder of sigrok decoders, and our files in it. Nothing else there is ever touched."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from capture_tools.output_file import whole_file
from capture_tools.sigrok.bundle import PRIVATE, bundle, mark, plugin_ids
from capture_tools.sigrok.programs import SIGROK_CLI, listed_decoders, user_decoders
from capture_tools.sigrok.user_layout import offer_layout, provisional_layouts
from ledchips.errors import Error


class Installation:
    def __init__(self, folder: str | os.PathLike[str] | None = None) -> None:
        self.folder = user_decoders() if folder is None else Path(folder).expanduser().absolute()

    def own_files(self) -> set[str]:
        """What any version of ledtrace has put here."""
        plugins = [path.parent for path in self.folder.glob("*/__init__.py") if self._owns(path)]
        found = (path for root in (self.folder / PRIVATE, *plugins) for path in root.rglob("*.py"))
        return {self._name(path) for path in found if self._owns(path)}

    def in_the_way(self) -> list[Path]:
        """Other people's decoders that have the name of one of ours."""
        found = []
        for name in plugin_ids():
            folder, module = self.folder / name, self.folder / f"{name}.py"
            has_code = folder.is_file() or any(folder.glob("*.py"))
            if has_code and not self._owns(folder / "__init__.py"):
                found.append(folder)
            elif module.exists():
                found.append(module)
        return found

    def is_current(self) -> bool:
        files = bundle()
        return self.own_files() == set(files) and all(map(self._holds, files))

    def write(self) -> None:
        with self._reporting("write"):
            for path in self.in_the_way():
                raise Error(
                    f"{path}: is a decoder that ledtrace did not install, so nothing was changed; "
                    "move it away, or install in another folder with --dir"
                )
            self._delete(self.own_files() - set(bundle()))
            for name, content in bundle().items():
                if not self._holds(name):
                    path = self.folder / name
                    path.parent.mkdir(parents=True, exist_ok=True)
                    _forget_bytecode(path)
                    with whole_file(path) as stream:
                        stream.write(content)

    def remove(self) -> int:
        """Returns how many files that was."""
        with self._reporting("remove"):
            names = self.own_files()
            self._delete(names)
        return len(names)

    def _name(self, path: Path) -> str:
        return path.relative_to(self.folder).as_posix()

    def _owns(self, path: Path) -> bool:
        return _content(path).startswith(mark(self._name(path)))

    def _holds(self, name: str) -> bool:
        return _content(self.folder / name) == bundle()[name]

    def _delete(self, names: set[str]) -> None:
        for name in names:
            (self.folder / name).unlink()
            _forget_bytecode(self.folder / name)
        # sigrok would report an emptied folder as a broken decoder.
        parents = {parent for name in names for parent in Path(name).parents[:-1]}
        for parent in sorted(parents, reverse=True):
            for folder in (self.folder / parent / "__pycache__", self.folder / parent):
                with contextlib.suppress(OSError):
                    folder.rmdir()

    @contextlib.contextmanager
    def _reporting(self, verb: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            place = error.filename or self.folder
            raise Error(f"{place}: cannot {verb} the plugins: {error.strerror}") from error


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError:
        return b""


def _forget_bytecode(path: Path) -> None:
    for compiled in path.parent.glob(f"__pycache__/{path.stem}.*.pyc"):
        compiled.unlink()


def install(folder: str | os.PathLike[str] | None = None) -> Iterator[str]:
    """Install or upgrade, and prove it. Yields what was done, a line at a time."""
    place = Installation(folder)
    place.write()
    yield f"Installed {len(plugin_ids())} decoders in {place.folder}"
    for chip_id, guess in provisional_layouts().items():
        try:
            yield f"The layout of {chip_id} is yours to correct: {offer_layout(chip_id, guess)}"
        except Error as error:
            yield str(error)
    elsewhere = place.folder != user_decoders()
    if elsewhere:
        yield f"Unless sigrok looks there anyway, set SIGROKDECODE_DIR={place.folder}"
    cli = SIGROK_CLI.find()
    if cli is None:
        yield "sigrok-cli was not found, so the decoders were not tried. Restart PulseView."
        return
    ids, complaints = listed_decoders(cli, place.folder if elsewhere else None)
    missing = ", ".join(name for name in plugin_ids() if name not in ids)
    if missing:
        said = "".join(f"\n  {line}" for line in complaints[-12:])
        raise Error(f"{cli} does not load {missing}; run `ledtrace doctor`{said}")
    yield "sigrok-cli loads them all. Restart PulseView if it is open."


def remove(folder: str | os.PathLike[str] | None = None) -> str:
    place = Installation(folder)
    if not place.remove():
        return f"Nothing of ledtrace's is in {place.folder}"
    return f"Removed the decoders from {place.folder}. Layout files stay."
