"""What a visitor passes before the dashboard: the host name and the class password."""

import asyncio
import hashlib
import hmac
import re
from pathlib import Path
from typing import Any

from bokeh.server.auth_provider import AuthProvider
from bokeh.server.util import check_allowlist
from tornado.httputil import HTTPServerRequest
from tornado.routing import Matcher
from tornado.template import Template
from tornado.web import RequestHandler

_NOTICE = Template((Path(__file__).parent / "notice.html").read_text(encoding="utf-8"))
_LOCAL_NAMES = ("localhost", "127.0.0.1", "::1")
_COOKIE = "spod_class"
_WRONG_PASSWORD_SECONDS = 0.5


def allowed_hosts(given: str) -> list[str]:
    """Patterns as Bokeh takes them, for this machine and the names with commas between them."""
    patterns = []
    for text in (*_LOCAL_NAMES, *given.split(",")):
        name = text.strip().lower().split("//")[-1].partition("/")[0]
        name = f"[{name}]" if name.count(":") > 1 and "[" not in name else name
        # Bokeh takes what follows the last colon for a port, in an IPv6 address too.
        patterns += [name, f"{name}:*"] if name.endswith("]") else [name]
    return [pattern for pattern in patterns if pattern]


class UnknownHost(Matcher):
    """Bokeh would serve such a page and then refuse its connection, leaving it blank."""

    def __init__(self, hosts: list[str]) -> None:
        self._hosts = hosts

    def match(self, request: HTTPServerRequest) -> dict[str, Any] | None:
        known = request.path == "/liveness" or check_allowlist(request.host.lower(), self._hosts)
        return None if known else {}


class HostHint(RequestHandler):
    def prepare(self) -> None:
        self.set_status(403)
        self.finish(_NOTICE.generate(host=self.request.host_name))


def class_password(password: str, secret: str) -> AuthProvider:
    """One password for everyone. Changing it signs everyone out; their work stays."""

    def proof_of(attempt: str) -> bytes:
        return hmac.new(secret.encode(), attempt.encode(), hashlib.sha256).hexdigest().encode()

    proof = proof_of(password)

    class Login(RequestHandler):
        def get(self) -> None:
            self.finish(_NOTICE.generate(host=None, wrong=False))

        async def post(self) -> None:
            if hmac.compare_digest(proof_of(self.get_argument("password", "", False)), proof):
                self.set_signed_cookie(_COOKIE, proof, httponly=True, samesite="Lax")
                # Only ever on to the dashboard itself, with the link that was followed.
                # The address is relative, since a proxy may have put a path before it.
                wanted = self.get_argument("next", "/")
                self.redirect(f".{wanted}" if re.fullmatch(r"/\?[!-~]*", wanted) else "./")
            else:
                await asyncio.sleep(_WRONG_PASSWORD_SECONDS)
                await self.finish(_NOTICE.generate(host=None, wrong=True))

    class Gate(AuthProvider):
        login_url, login_handler = "/login", Login

        def get_user(self, handler: RequestHandler) -> str | None:
            shown = handler.get_signed_cookie(_COOKIE) or b""
            return "student" if hmac.compare_digest(shown, proof) else None

    return Gate()
