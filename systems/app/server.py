"""Serves the app's pages. Each visit builds its own page, so tabs share nothing."""

import socket
from collections.abc import Callable, Sequence
from contextlib import suppress

from nicegui import app, ui

from systems.app.builder import builder_page
from systems.app.notices import heard, listen_for_warnings
from systems.app.studies import list_page, study_page
from systems.own import OwnLink, load_links

PAGES: dict[str, Callable[..., None]] = {"/": builder_page, "/studies": list_page, "/studies/{name}": study_page}


def serve(host: str, port: int, browser: bool, links: Sequence[str] = ()) -> None:
    """`links` are each FILE.py:NAME. This is the only place where the app runs a file."""
    listen_for_warnings()
    with heard() as said:
        app.state.links = _by_name(load_links(links))
    app.state.warnings = [f"As your file ran: {text}" for text in said]
    # A port that is taken should give one line, not the server's traceback.
    socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    for route, page in PAGES.items():
        ui.page(route)(page)
    with suppress(KeyboardInterrupt):
        ui.run(host=host, port=port, show=browser, reload=False, title="linkblocks", reconnect_timeout=10)


def _by_name(links: Sequence[OwnLink]) -> dict[str, OwnLink]:
    """What an address calls each. Of two with one name, the later gets its number too."""
    named: dict[str, OwnLink] = {}
    for number, own in enumerate(links, 1):
        named[f"{own.name}-{number}" if own.name in named else own.name] = own
    return named
