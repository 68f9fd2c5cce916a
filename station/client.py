"""A JSON request to another Picket: the office, or this station's own daemon."""

import http.client
import ipaddress
import json
import urllib.error
import urllib.request
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlsplit

from station.errors import PicketError, shown

_TIMEOUT_S = 60
_MAX_REPLY_BYTES = 8 * 1024 * 1024


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A redirect would carry the secret to wherever a captive portal points."""

    def redirect_request(self, *args: Any, **kwargs: Any) -> None:
        return None


def is_loopback(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def call(
    who: str, url: str, secret: str, body: bytes | None = None, headers: Mapping[str, str] = {}
) -> Any:
    """Return the JSON that `who` answered, or raise what it said was wrong."""
    if not (secret.isascii() and secret.isprintable()):
        raise PicketError(f"the token for {who} has a stray character; copy it again")
    sent = {"Authorization": f"Bearer {secret}", "Content-Type": "application/json", **headers}
    proxies = urllib.request.ProxyHandler({} if is_loopback(url) else None)
    opener = urllib.request.build_opener(proxies, _NoRedirects)
    try:
        try:
            reply = opener.open(urllib.request.Request(url, body, sent), timeout=_TIMEOUT_S)
        except urllib.error.HTTPError as error:
            reply = error
        with reply:
            status, data = reply.status, reply.read(_MAX_REPLY_BYTES)
    except (OSError, ValueError, http.client.HTTPException) as error:
        cause = getattr(error, "reason", error)
        raise PicketError(f"cannot reach {who} at {urlsplit(url).netloc}: {cause}") from None
    try:
        answer = json.loads(data)
    except (ValueError, RecursionError):
        answer = None
    if status == 200 and isinstance(answer, dict):
        return answer
    if status != 404 and isinstance(answer, dict) and isinstance(answer.get("detail"), str):
        raise PicketError(f"{who} refused: {''.join(filter(str.isprintable, answer['detail']))}")
    raise PicketError(
        f"what answered at {url} is not {who} (HTTP {status}, {shown(data.decode('latin-1'))});"
        " check the address, and whether the link wants a login"
    )
