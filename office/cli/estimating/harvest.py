"""The commands for harvest."""

import click

COMMANDS: list[click.Command] = []
