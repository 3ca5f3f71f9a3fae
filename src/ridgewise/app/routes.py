"""The requests that the page makes."""

import json
from pathlib import Path

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from ..errors import RidgewiseError
from ..report.as_json import strict_json
from .choices import Choices
from .form import form
from .preview import preview
from .workspace import MOST_BYTES, MOST_FILES, Gone, TooLarge, Upload, Workspace

_HERE = Path(__file__).parent
_MOST_CHOICE_BYTES = 2_000_000
_OUTPUTS = ("report.html", "tables.xlsx", "model.rw")
_EXAMPLES = {
    "simulated_survey.csv": {"title": "A coffee tasting (simulated)", "kind": "ratings", "arguments": {}},
    "simulated_models.csv": {
        "title": "Models over prompts (simulated)",
        "kind": "ratings",
        "arguments": {"evaluator": ["rater"], "object": ["model"]},
    },
    "ahn.csv": {"title": "A collinear regression", "kind": "regress", "arguments": {"formula": "Y ~ ."}},
}


def _json(content: dict[str, object], status: int = 200) -> Response:
    return Response(strict_json(content), status, media_type="application/json")


def _described(upload: Upload) -> dict[str, object]:
    return {"id": upload.folder.name, "names": [path.name for path in upload.paths]}


async def _choices(request: Request) -> Choices:
    body = bytearray()
    async for chunk in request.stream():
        if len(body := body + chunk) > _MOST_CHOICE_BYTES:
            raise RidgewiseError("The choices are too long.")
    try:
        sent = json.loads(body)
    except (ValueError, RecursionError):
        raise RidgewiseError("The choices are not JSON.") from None
    return Choices.of(sent)


async def _refused(request: Request, error: Exception) -> Response:
    status = 413 if isinstance(error, TooLarge) else 404 if isinstance(error, Gone) else 400
    return _json({"message": str(error)}, status)


class Routes:
    def __init__(self, workspace: Workspace, first: Upload | None) -> None:
        self.workspace, self.first = workspace, first

    def _filled(self, request: Request) -> Upload:
        if not (upload := self.workspace.upload(request.path_params["key"])).paths:
            raise RidgewiseError("Choose a file first.")
        return upload

    async def start(self, request: Request) -> Response:
        limits = {"bytes": MOST_BYTES, "files": MOST_FILES, "message": str(TooLarge())}
        upload = self.first and _described(self.first)
        return _json({"limits": limits, "examples": _EXAMPLES, "upload": upload, "form": form()})

    async def example(self, request: Request) -> Response:
        if (name := request.path_params["name"]) not in _EXAMPLES:
            raise Gone("There is no such example.")
        folder = _HERE / "examples"  # in a wheel
        return _json(
            _described(self.workspace.copied([(folder if folder.is_dir() else _HERE.parents[2] / "examples") / name]))
        )

    async def new_upload(self, request: Request) -> Response:
        return _json(_described(self.workspace.new_upload()))

    async def add_file(self, request: Request) -> Response:
        upload = self.workspace.upload(request.path_params["key"])
        if upload.size + int(request.headers.get("content-length", 0)) > MOST_BYTES:
            raise TooLarge
        path, size = upload.new_path(request.query_params.get("name", "")), upload.size
        try:
            with path.open("xb") as file:
                async for chunk in request.stream():
                    upload.count(len(chunk))
                    file.write(chunk)
        except (TooLarge, OSError, ClientDisconnect) as error:
            path.unlink(missing_ok=True)
            upload.size = size
            if isinstance(error, TooLarge):
                raise
            raise RidgewiseError(
                f"Cannot keep {path.name}: {getattr(error, 'strerror', 'the upload broke off')}."
            ) from None
        upload.paths.append(path)
        return _json(_described(upload))

    async def preview(self, request: Request) -> Response:
        return _json(await run_in_threadpool(preview, self._filled(request).paths, await _choices(request)))

    async def new_run(self, request: Request) -> Response:
        return _json({"id": self.workspace.start(self._filled(request), await _choices(request)).folder.name})

    async def status(self, request: Request) -> Response:
        run = self.workspace.run(request.path_params["key"])
        if request.method == "DELETE":
            await run_in_threadpool(run.cancel)
        return _json(run.status)

    async def output(self, request: Request) -> Response:
        run, name = self.workspace.run(request.path_params["key"]), request.path_params["name"]
        if name not in _OUTPUTS or not (run.folder / name).is_file():
            raise Gone("This run has no such file.")
        # The report has a policy of its own. In a sandbox it cannot reach this server, whatever it holds.
        headers = {"Content-Security-Policy": "sandbox allow-scripts allow-modals; frame-ancestors 'self'"}
        return FileResponse(
            run.folder / name, headers=headers, filename=None if "view" in request.query_params else name
        )


def make_app(token: str, workspace: Workspace, first: Upload | None) -> Starlette:
    routes = Routes(workspace, first)
    within = [
        Route("/start", routes.start),
        Route("/examples/{name}", routes.example, methods=["POST"]),
        Route("/uploads", routes.new_upload, methods=["POST"]),
        Route("/uploads/{key}/files", routes.add_file, methods=["POST"]),
        Route("/uploads/{key}/preview", routes.preview, methods=["POST"]),
        Route("/uploads/{key}/runs", routes.new_run, methods=["POST"]),
        Route("/runs/{key}", routes.status, methods=["GET", "DELETE"]),
        Route("/runs/{key}/{name}", routes.output),
        Mount("/", StaticFiles(directory=_HERE / "static", html=True)),
    ]
    return Starlette(routes=[Mount(f"/{token}", routes=within)], exception_handlers={RidgewiseError: _refused})
