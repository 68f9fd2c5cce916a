"""The commands for passage."""

import click

COMMANDS: list[click.Command] = []
