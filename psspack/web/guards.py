"""What every request must pass before it reaches a route: its host, its origin, its token and its size."""

import ipaddress
import secrets
import socket
from dataclasses import dataclass
from http import HTTPStatus
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MAX_UPLOAD_BYTES = 10**9  # The size of one request with files.
MAX_JSON_BYTES = 4 * 10**6  # The size of any other request.
COOKIE = "psspack-token"
PAGE_POLICY = "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'"
DOCS_POLICY = "default-src 'self' 'unsafe-inline' data:; frame-ancestors 'none'"  # Swagger UI is inline.


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


@dataclass(frozen=True)
class Access:
    """Who may use a server that listens on `host`."""

    host: str = "127.0.0.1"
    token: str | None = None

    @classmethod
    def for_host(cls, host: str) -> "Access":
        return cls(host, None if is_loopback(host) else secrets.token_urlsafe(24))

    def is_own_name(self, name: str) -> bool:
        """Return whether a request may call the server so. Another site can point its own name at us."""
        if is_loopback(name) or self.token is None:
            return is_loopback(name)
        machine = socket.gethostname().lower()
        return _address(name) is not None or name in (self.host.lower(), machine, f"{machine}.local")

    def accepts(self, token: str | None) -> bool:
        return self.token is None or secrets.compare_digest((token or "").encode(), self.token.encode())


class Guards:
    """ASGI middleware that refuses foreign and oversized requests, and adds the security headers."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        request = Request(scope)
        has_files = request.headers.get("content-type", "").lower().startswith("multipart/form-data")
        limit, received = MAX_UPLOAD_BYTES if has_files else MAX_JSON_BYTES, 0

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise HTTPException(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, _too_large(limit))
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                policy = DOCS_POLICY if scope["path"] == "/docs" else PAGE_POLICY
                headers.setdefault("Content-Security-Policy", policy)
                headers.setdefault("Cache-Control", "no-cache")
                headers["X-Content-Type-Options"] = "nosniff"
                headers["Referrer-Policy"] = "same-origin"
            await send(message)

        answer = self._early_answer(request, limit) or self._app
        return await answer(scope, receive_within_limit, send_with_headers)

    def _early_answer(self, request: Request, limit: int) -> Response | None:
        headers, host = request.headers, request.headers.get("host", "")
        if not self._access.is_own_name(_host_name(host)):
            return _refusal(HTTPStatus.FORBIDDEN, "This server has another name: use the address it printed.")
        is_foreign = headers.get("origin", f"http://{host}").lower() != f"http://{host}".lower()
        # Browsers send no Origin when another site embeds one of our addresses as an image or a script.
        is_embedded = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        if is_foreign or (is_embedded and headers.get("sec-fetch-mode") != "navigate"):
            return _refusal(HTTPStatus.FORBIDDEN, "Requests from the pages of other sites are refused.")
        if answer := self._token_answer(request):
            return answer
        length = headers.get("content-length", "0")
        if length.isdecimal() and int(length) > limit:
            return _refusal(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, _too_large(limit))
        return None

    def _token_answer(self, request: Request) -> Response | None:
        if self._access.token is None:
            return None
        in_address = request.query_params.get("token")
        if request.scope["path"] == "/" and self._access.accepts(in_address):
            answer = RedirectResponse("/", HTTPStatus.SEE_OTHER)  # This takes the token out of the address.
            answer.set_cookie(COOKIE, self._access.token, httponly=True, samesite="lax")
            return answer
        bearer = request.headers.get("authorization", "").removeprefix("Bearer ")
        if any(map(self._access.accepts, (bearer, in_address, request.cookies.get(COOKIE)))):
            return None
        refusal = _refusal(
            HTTPStatus.UNAUTHORIZED,
            "This server needs its token: open the address that it printed, or send the header "
            "Authorization: Bearer TOKEN.",
        )
        refusal.headers["WWW-Authenticate"] = "Bearer"
        return refusal


def _host_name(host: str) -> str:
    try:
        return "" if "@" in host else urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _too_large(limit: int) -> str:
    return f"The request is over the limit of {limit / 1e6:,.0f} MB: send fewer or smaller files."


def _refusal(status: HTTPStatus, message: str) -> Response:
    return JSONResponse({"detail": message}, status)
