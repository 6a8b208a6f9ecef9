"""Start the server, and stop it cleanly on SIGTERM or Ctrl-C."""

import asyncio
import logging
import os
import secrets
import signal
from contextlib import suppress
from pathlib import Path

from panel.io.server import get_server
from tornado.routing import Rule

from spodapp import config
from spodapp.internals import route_first
from spodapp.routes import add_routes
from spodapp.server.gates import HostHint, UnknownHost, allowed_hosts, class_password
from spodapp.services import shared_services
from spodapp.views.page import open_page
from spodcore import InputError

# A closed page's jobs and memory go after this long. It must outlast the loading of a new page.
_UNUSED_PAGE_MILLISECONDS = 20_000


async def serve() -> None:
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s %(message)s")
    address, port = config.text("SPOD_ADDRESS") or "localhost", config.count("SPOD_PORT", 5006)
    hosts = allowed_hosts(config.text("SPOD_HOSTS"))
    # Only by this way does Bokeh take a name on any port, as Docker's port mapping needs.
    os.environ["BOKEH_ALLOW_WS_ORIGIN"] = ",".join(hosts)
    services = shared_services()
    secret = config.text("SPOD_COOKIE_SECRET") or _kept_secret(services.config.work_dir / "secret")
    password = config.text("SPOD_PASSWORD")
    gate = {"auth_provider": class_password(password, secret)} if password else {}
    add_routes()
    try:
        server = get_server(
            {"/": open_page},
            port=port,
            address=address,
            title="sPOD Explorer",
            location=False,
            liveness=True,
            cookie_secret=secret,
            secret_key=secret.encode(),
            sign_sessions=True,
            check_unused_sessions_milliseconds=3000,
            unused_session_lifetime_milliseconds=_UNUSED_PAGE_MILLISECONDS,
            **gate,  # type: ignore[arg-type]
        )
    except (OSError, OverflowError) as error:
        raise InputError(f"The server cannot listen on {address}, port {port}: {error}.") from None
    route_first(server, Rule(UnknownHost(hosts), HostHint))

    stopped = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: server.io_loop.add_callback(stopped.set))
    server.start()
    print(f"sPOD Explorer is at http://localhost:{port}/ (listening on {address})", flush=True)
    while not stopped.is_set():
        # Waking now and then lets Python run the signal handlers.
        with suppress(TimeoutError):
            await asyncio.wait_for(stopped.wait(), 0.5)
    server.unlisten()
    services.close()
    # What is left is open connections, each of which would log a traceback as it is cancelled.
    logging.disable()


def _kept_secret(path: Path) -> str:
    """Made once and kept with the work, so that logins outlast a restart."""
    secret = secrets.token_hex(32)
    with suppress(OSError):
        path.touch(mode=0o600)
        if kept := path.read_text(encoding="ascii"):
            return kept
        path.write_text(secret, encoding="ascii")
    return secret
