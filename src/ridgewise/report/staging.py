"""Writing files all or nothing, and never over an input."""

import os
import secrets
import signal
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from types import FrameType, TracebackType

from ..errors import RidgewiseError

_ENDINGS = [signal.Signals[name] for name in ("SIGHUP", "SIGTERM") if hasattr(signal, name)]


class Staging:
    """Hands out temporary files, and renames them all into place if the block ends well.

    A signal that would end the process outright still does, but only once no temporary file is left.
    """

    def __init__(self, inputs: Sequence[Path | None] = (), reads_stdin: bool = False) -> None:
        self.inputs = [path.stat() for path in inputs if path is not None and path.exists()]
        with suppress(OSError):  # standard input need not be a file
            if reads_stdin:
                self.inputs.append(os.fstat(sys.stdin.fileno()))
        self.staged: dict[Path, Path] = {}
        self.folders: list[Path] = []
        self._outdated: list[Path] = []
        self._watched: list[signal.Signals] = []
        self._ending: int | None = None
        self._is_closing = False

    def _is_input(self, path: Path) -> bool:
        return path.exists() and any(os.path.samestat(path.stat(), source) for source in self.inputs)

    def check(self, path: Path) -> Path:
        """Refuse a place where no file can go. Returns the place, with any links followed."""
        target = path.expanduser().resolve()
        if self._is_input(target):
            raise RidgewiseError(f"{path} is an input, and would be overwritten. Choose another name.")
        if target.exists() and not target.is_file():
            raise RidgewiseError(f"{path} is a folder or a device, not a file. Choose another name.")
        if not target.parent.is_dir():
            raise RidgewiseError(f"Cannot write {path}: there is no folder {path.parent}.")
        if target in self.staged:
            raise RidgewiseError(f"Two outputs would both be written to {path}. Give each its own name.")
        return target

    def file(self, path: Path) -> Path:
        target = self.check(path)
        temporary = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
        self.staged[target] = temporary
        temporary.touch(0o666, exist_ok=False)
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        return temporary

    def folder(self, path: Path) -> Path:
        path = path.expanduser()
        if path.exists() and not path.is_dir():
            raise RidgewiseError(f"{path} is a file. Name a folder, or a workbook that ends in .xlsx.")
        self.folders += [each for each in (path, *path.parents) if not each.exists()]
        path.mkdir(parents=True, exist_ok=True)
        return path

    def outdate(self, path: Path) -> None:
        """Remove a file once the new ones are in place, unless it is an input or one of them."""
        self._outdated.append(path)

    def _on_ending(self, number: int, _: FrameType | None) -> None:
        is_first, self._ending = self._ending is None, number
        if is_first and not self._is_closing:
            raise SystemExit(128 + number)

    def __enter__(self) -> "Staging":
        if threading.current_thread() is threading.main_thread():
            self._watched = [each for each in _ENDINGS if signal.getsignal(each) is signal.SIG_DFL]
        for each in self._watched:
            signal.signal(each, self._on_ending)
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None) -> None:
        self._is_closing = True
        try:
            if error is None:
                self._commit()
        except OSError as failure:
            error = failure
        finally:
            for temporary in self.staged.values():
                temporary.unlink(missing_ok=True)
            for folder in self.folders:
                with suppress(OSError):  # it stays if anything was written to it
                    folder.rmdir()
            for each in self._watched:
                signal.signal(each, signal.SIG_DFL)
            if self._ending is not None:
                signal.raise_signal(self._ending)
        if isinstance(error, OSError) and not isinstance(error, BrokenPipeError):
            place = next(reversed(self.staged), error.filename)
            raise RidgewiseError(f"Cannot write {place}: {error.strerror or error}.") from error

    def _commit(self) -> None:
        for temporary in self.staged.values():
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
        for target, temporary in self.staged.items():
            temporary.replace(target)
        for path in self._outdated:
            if path.resolve() not in self.staged and not self._is_input(path):
                path.unlink(missing_ok=True)
