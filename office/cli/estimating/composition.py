"""The commands for composition."""

import click

COMMANDS: list[click.Command] = []
