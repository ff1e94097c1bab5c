"""The FastAPI application, and running it on uvicorn."""

import mimetypes
import socket
import threading
import webbrowser
from collections.abc import AsyncIterator, Callable
from contextlib import ExitStack, asynccontextmanager, suppress
from http import HTTPStatus
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse
from fastapi.staticfiles import StaticFiles
from fastapi_offline import FastAPIOffline

from packing.errors import InputError
from psspack.web.guards import Access, Guards
from psspack.web.jobs import Jobs
from psspack.web.refusal import Refusal
from psspack.web.routes import editing, jobs, setup
from scenes.names import printable
from scenes.results.staging import locked
from scenes.version import version

PAGE = Path(__file__).with_name("page")


def create_app(root: Path, access: Access) -> FastAPI:
    """Return the application for the jobs in the folder `root`."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        app.state.jobs = Jobs(root)
        await app.state.jobs.open()
        yield
        await app.state.jobs.close()

    app = FastAPIOffline(
        title="psspack",
        summary="Submit packing jobs, follow them, and fetch their results.",
        version=version(),
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
        lifespan=lifespan,
    )
    for routes in (jobs, setup, editing):
        app.include_router(routes.router)
    mimetypes.add_type("text/javascript", ".js")  # The registry of Windows often has a wrong type.
    app.mount("/page", StaticFiles(directory=PAGE))
    app.get("/", include_in_schema=False)(lambda: FileResponse(PAGE / "index.html"))
    for kind in (Refusal, RequestValidationError, InputError, OSError):
        app.add_exception_handler(kind, _error_answer)
    app.add_middleware(Guards, access=access)
    return app


async def _error_answer(request: Request, error: Exception) -> JSONResponse:
    """Answer every expected error in one form, with a sentence as its `detail`."""
    if isinstance(error, Refusal):
        return JSONResponse({"detail": str(error), "findings": error.findings}, error.status)
    if isinstance(error, OSError):
        detail = f"The job's files could not be used ({error.strerror}): check the disk of the jobs' folder."
        return JSONResponse({"detail": detail}, HTTPStatus.INSUFFICIENT_STORAGE)
    detail = str(error)
    if isinstance(error, RequestValidationError):
        detail = "; ".join(f"{'.'.join(map(str, each['loc']))}: {each['msg']}" for each in error.errors()[:5])
    return JSONResponse({"detail": printable(detail)}, HTTPStatus.UNPROCESSABLE_ENTITY)


def serve(root: Path, host: str, port: int, *, open_browser: bool, say: Callable[[str], None]) -> None:
    """Run the app until it is interrupted."""
    access = Access.for_host(host)
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(host, port))
        try:
            root.mkdir(parents=True, exist_ok=True)
            stack.enter_context(locked(root))
        except InputError:
            raise InputError(f"another server uses {root}: stop it, or choose another --jobs") from None
        except OSError as error:
            raise InputError(f"{root} cannot be used ({error.strerror}): choose another --jobs") from None
        address = _page_address(access, listener.getsockname()[1])
        say(f"App       {address}")
        if access.token:
            say(f"Token     {access.token}")
        say(f"Jobs      {root.resolve()}")
        say("Press Ctrl-C to stop. A running search keeps its best layout.")
        config = uvicorn.Config(
            create_app(root, access), log_level="warning", ws="none", timeout_graceful_shutdown=3
        )
        if open_browser:  # The socket already listens, so the browser's request waits for the server.
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, UnicodeError) as error:
        cause = (getattr(error, "strerror", None) or str(error)).partition(" (while")[0]
        raise InputError(
            f"the app cannot listen on {host}, port {port} ({cause}): choose another --port or --host"
        ) from None


def _page_address(access: Access, port: int) -> str:
    host = socket.gethostname() if access.host in ("0.0.0.0", "::", "") else access.host
    host = f"[{host}]" if ":" in host else host
    return f"http://{host}:{port}/" + (f"?token={access.token}" if access.token else "")
