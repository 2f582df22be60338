"""tabsim serve."""

import threading

from tabsim.cli import shared
from tabsim.cli.shared import Arguments, Commands


def register(commands: Commands) -> None:
    """Add this command and its options."""
    parser = shared.command(commands, serve, "serve", "serve --port 8750 --no-browser")
    parser.add_argument("--port", type=shared.whole, metavar="N", help="the port (default: a free one)")
    parser.add_argument("--no-browser", action="store_true", help="only print the page's address")


def serve(args: Arguments) -> int:
    """Open a page in the browser, to check, explore, decide and teach without commands."""
    import webbrowser

    from tabsim.web import server

    def announce(address: str) -> None:
        notice = "The page is at that address, for this machine only. Leave this running; Ctrl-C stops it."
        shared.finish(args, address, lambda: {"url": address}, [notice])
        if not args.no_browser:
            # Some systems wait for the browser to close.
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    server.serve(args.port, announce)
    return 0
