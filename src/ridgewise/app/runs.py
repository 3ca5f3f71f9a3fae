"""A fit under way, as the server sees it."""

import json
import os
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from .choices import Choices
from .problems import Problem

_UNEXPECTED = (
    "The fit stopped without a reason, perhaps for lack of memory. The terminal that runs the app may say more."
)


class Run:
    def __init__(self, paths: list[Path], choices: Choices, folder: Path) -> None:
        names, self.folder = [path.name for path in paths], folder
        self.status: dict[str, object] = {
            "state": "running",
            "progress": "Starting",
            "command": str(choices.command(names)),
            "python": choices.python(names),
        }
        # The worker imports what this process does, and with -P never from its working folder.
        environment = os.environ | {
            "PYTHONPATH": os.pathsep.join(map(os.path.abspath, filter(None, sys.path))),
            "TMPDIR": str(folder),
        }
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "ridgewise.app.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=folder,
            env=environment,
            text=True,
            start_new_session=True,  # so that Ctrl-C reaches only the server, which then stops it
        )
        job = json.dumps({"paths": list(map(str, paths)), "choices": asdict(choices)})
        self._lock = threading.Lock()
        threading.Thread(target=self._follow, args=(job,), daemon=True).start()

    def _update(self, news: dict[str, object]) -> None:
        with self._lock:
            if self.status["state"] == "running":
                self.status = self.status | news

    def _follow(self, job: str) -> None:
        with suppress(OSError), self._process as process:
            assert process.stdin is not None and process.stdout is not None
            print(job, file=process.stdin, flush=True)
            for line in process.stdout:
                with suppress(ValueError):  # a library may print too
                    self._update(json.loads(line))
        problem = Problem(message=_UNEXPECTED, remedies=[], place="run", columns=[], readings=[])
        self._update({"state": "failed", "problem": problem})

    def cancel(self) -> None:
        self._update({"state": "cancelled"})
        self._process.kill()
        self._process.wait()
