"""`psspack serve`."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from typer import Option

WEB_PACKAGES = ("fastapi", "fastapi_offline", "python_multipart", "uvicorn")


def serve(
    port: Annotated[
        int, Option(min=0, max=65535, metavar="N", help="The port; 0 takes any free one.")
    ] = 8765,
    host: Annotated[
        str,
        Option(
            metavar="ADDRESS",
            help="The address to listen on. Any but loopback needs a token, which is printed.",
        ),
    ] = "127.0.0.1",
    jobs: Annotated[
        Path | None,
        Option(metavar="DIR", help="Where the jobs are kept.  [default: psspack/jobs in your data folder]"),
    ] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Do not open the app in a browser.")] = False,
) -> None:
    """Start the app, and open it in a browser. Needs the extra `web`."""
    import platformdirs

    from cli.terminal import say
    from packing.errors import InputError, install_command

    if missing := [name.replace("_", "-") for name in WEB_PACKAGES if not find_spec(name)]:
        raise InputError(f"the app needs the extra web: run {install_command(*missing)}")
    from psspack.web import server

    folder = jobs or platformdirs.user_data_path("psspack") / "jobs"
    server.serve(folder, host, port, open_browser=not no_browser, say=say)
