"""Serves the app's pages. Each visit builds its own page, so tabs share nothing."""

import socket
from collections.abc import Callable
from contextlib import suppress

from nicegui import ui

from systems.app.builder import builder_page
from systems.app.studies import list_page, study_page

PAGES: dict[str, Callable[..., None]] = {"/": builder_page, "/studies": list_page, "/studies/{name}": study_page}


def serve(host: str, port: int, browser: bool) -> None:
    # A port that is taken should give one line, not the server's traceback.
    socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    for route, page in PAGES.items():
        ui.page(route)(page)
    with suppress(KeyboardInterrupt):
        ui.run(host=host, port=port, show=browser, reload=False, title="linkblocks", reconnect_timeout=10)
