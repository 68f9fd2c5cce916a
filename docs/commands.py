"""Makes commands.md from the commands' own help. `make docs` runs this."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path

import click

import office.cli
import station.cli

PAGE = Path(__file__).with_suffix(".md")
_HEAD = """# Commands

Made from each command's `--help` by `make docs`. `DIR` is a station's folder, and `DB` is the
office's SQLite file or PostgreSQL URL. On bad input a command exits non-zero with the cause and
writes nothing. With `--json`, standard output is one document, and warnings are in its `warnings`
as well as on standard error. [The methods](methods.md) explain `picket-office estimate`.
"""


def _prose(text: str) -> Iterator[str]:
    for paragraph in inspect.cleandoc(text).split("\n\n"):
        is_example = paragraph.startswith("\b")
        yield f"```{paragraph[1:]}\n```\n" if is_example else f"{paragraph}\n"


def _section(command: click.Command, name: str) -> Iterator[str]:
    context = click.Context(command, info_name=name)
    words = [each for each in command.collect_usage_pieces(context) if each != "[OPTIONS]"]
    yield f"### `{' '.join([name, *words])}`\n"
    yield from _prose(command.help or "")
    options = (each for each in command.params if isinstance(each, click.Option))
    if records := [record for each in options if (record := each.get_help_record(context))]:
        yield "| Option | |\n|---|---|"
        for option, meaning in records:
            option = re.sub(r"(INTEGER|FLOAT)( RANGE)?", "N", option)
            meaning = re.sub(r"[-\d.<=]*x[<>=]+[-\d.]+(; )?", "", meaning)  # a range
            cells = (f"`{option}`", " ".join(meaning.replace("; ]", "]").replace("[]", "").split()))
            yield "| " + " | ".join(each.replace("|", "\\|") for each in cells) + " |"
        yield ""


def page() -> str:
    lines = [_HEAD]
    for title, name, group in (
        ("At the station", "picket", station.cli.main),
        ("At the office", "picket-office", office.cli.main),
    ):
        lines.append(f"## {title}\n")
        for word, command in group.commands.items():
            lines += _section(command, f"{name} {word}")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
