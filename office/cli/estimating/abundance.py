"""The commands for abundance."""

import click

COMMANDS: list[click.Command] = []
