"""Renders pages from templates. Every value is escaped, and no page has a script."""

from datetime import date, datetime
from pathlib import Path

from fastapi import Response
from fastapi.responses import HTMLResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined

TEMPLATES = Path(__file__).parent / "templates"
PRIVATE = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; form-action 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
}


def _number(value: float | None, places: int = 0) -> str:
    return "\N{EN DASH}" if value is None else f"{value:,.{places}f}"


def _rough(value: float) -> str:
    """Format a number to three significant figures."""
    return f"{float(f'{value:.3g}'):,.0f}"


def _chance(share: float) -> str:
    if share < 0.01:
        return "under 1%"
    return "over 99%" if 0.99 < share < 1 else f"{share:.0%}"


def _day(day: date, year: bool = False) -> str:
    return f"{day.day} {day:%b} {day.year}" if year else f"{day.day} {day:%b}"


def _moment(moment: datetime | str) -> str:
    moment = datetime.fromisoformat(moment) if isinstance(moment, str) else moment
    return f"{_day(moment)} {moment:%H:%M}"


def _span(hours: float) -> str:
    if hours < 1.5:
        return f"{hours * 60:.0f} min"
    return f"{hours:.0f} hours" if hours < 48 else f"{hours / 24:,.0f} days"


def _words(key: str) -> str:
    return key.replace("_", " ").capitalize().replace("varden", "Varden")


_environment = Environment(
    loader=FileSystemLoader(TEMPLATES),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_environment.filters.update(number=_number, rough=_rough, chance=_chance, words=_words)
_environment.filters.update(day=_day, moment=_moment, span=_span)


def render_template(template: str, **values: object) -> str:
    return _environment.get_template(template).render(**values)


def page(
    template: str, *, status: int = 200, user: str | None = None, **values: object
) -> Response:
    """Render a template as an HTTP response that browsers must not cache."""
    return HTMLResponse(render_template(template, user=user, **values), status, PRIVATE)
