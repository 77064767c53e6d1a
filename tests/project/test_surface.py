"""What programs rely on. A line of surface.txt is never changed or removed; new ones are added."""

import inspect
from pathlib import Path

import typer

import ledtrace
from capture_tools.checking.differences import COLUMNS
from capture_tools.checking.policy import CAPTURE_RULES
from capture_tools.options import DecodeOptions
from capture_tools.sigrok.bundle import plugin_ids
from capture_tools.sigrok.installation import Installation
from capture_tools.tables.schemas import SCHEMAS
from ledchips.chips import all_chips
from ledtrace.cli import app
from tests.decoding.wires import cli
from tests.sigrok.hosts import sigrok_cli

PINNED = Path(__file__).with_name("surface.txt")
COMMANDS = typer.main.get_command(app).commands


def signature(function):
    """Names and order. A parameter that must be named has no place in the order."""
    parameters = inspect.signature(function).parameters.values()
    placed = [each.name for each in parameters if each.kind is each.POSITIONAL_OR_KEYWORD]
    named = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
    return [*(f"{at}:{name}" for at, name in enumerate(placed)), *named]


def python():
    yield "python", ledtrace.__all__
    yield "decode options", DecodeOptions.__annotations__
    for name in ledtrace.__all__:
        export = getattr(ledtrace, name)
        if inspect.isfunction(export):
            yield name, signature(export)
            continue
        members = [member for member in vars(export) if not member.startswith("_")]
        yield name, members
        for member in members + ["__init__"] * (name == "Script"):
            if inspect.isroutine(getattr(export, member)) and callable(getattr(export, member)):
                yield f"{name}.{member}", signature(getattr(export, member))


def commands():
    for name, command in COMMANDS.items():
        yield f"ledtrace {name}", [word for each in command.params for word in each.opts]


def tables():
    for name, columns in {
        **{n: s.names for n, s in SCHEMAS.items()},
        "differences": COLUMNS,
    }.items():
        yield f"table {name}", [f"{at}:{column}" for at, column in enumerate(columns)]
    yield "rules", CAPTURE_RULES
    for chip in all_chips():
        yield f"rules {chip.id}", [rule.id for rule in chip.all_rules]


def decoders(folder):
    """As sigrok itself lists them."""
    Installation(folder).write()
    for name in plugin_ids():
        shown = sigrok_cli(folder, "-P", name, "--show").partition("Documentation:")[0]
        sections = {}
        for line in shown.splitlines():
            if line.startswith("- "):
                sections[next(reversed(sections))].append(line.split()[1].rstrip(":"))
            elif line.endswith(":"):
                sections[line[:-1].lower()] = []
        yield from ((f"decoder {name} {title}", words) for title, words in sections.items())


def surface(folder):
    parts = (*python(), *commands(), *tables(), *decoders(folder))
    return {title: list(words) for title, words in parts if words}


def test_nothing_public_is_lost_and_nothing_new_goes_unpinned(tmp_path):
    lines = (line.split(" = ") for line in PINNED.read_text("utf-8").splitlines())
    pinned = {(title, word) for title, words in lines for word in words.split()}
    found = {(title, word) for title, words in surface(tmp_path).items() for word in words}
    assert not pinned - found, "programs rely on these"
    assert not found - pinned, f"add these to {PINNED.name}"


def test_every_command_has_an_example():
    for name in COMMANDS:
        status, text, _ = cli(name, "--help")
        assert (status, f"Example: ledtrace {name}" in text) == (0, True)
