"""Runs the gridshield program, and speaks the frames of its batch command."""

import contextlib
import enum
import json
import os
import shutil
import struct
import subprocess
import tempfile
import threading
import warnings
import weakref
from typing import IO, Any

from .errors import Lost, OutsideGame, ProgramError, ShieldError

StrPath = str | os.PathLike[str]

MAX_BODY_BYTES = 256 << 20
_PROTOCOL = 1
_HEADER = struct.Struct("<II")  # the kind, and the length of the body
_ANSWERED, _OUTSIDE = 0, 2
_EXIT_LOST = 3


class Request(enum.IntEnum):
    MASK_STATES = 1
    TAKE_TURNS = 2
    DECIDE = 3
    WOULD_PASS = 4
    JSON_LINES = 5


def find() -> str:
    named = os.environ.get("GRIDSHIELD")
    if path := shutil.which(named or "gridshield"):
        return path
    if named:
        raise ProgramError(f"$GRIDSHIELD is {named!r}, which is not a program")
    raise ProgramError("gridshield is not on the PATH: run `go install ./cmd/gridshield`, or set $GRIDSHIELD to it")


def synth(game: StrPath, output: StrPath, timeout: float) -> None:
    """Solves a game and checks the result."""
    command = [find(), "synth", f"--timeout={timeout:f}s", "-o", os.fspath(output), "--", os.fspath(game)]
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise ProgramError(f"{command[0]} could not be started: {error}") from error
    if done.returncode == _EXIT_LOST:
        raise Lost(f"{done.stderr.strip()}\n{done.stdout.strip()}")
    if done.returncode != 0:
        raise ProgramError(done.stderr.strip() or f"gridshield synth ended with code {done.returncode}")
    for line in done.stderr.splitlines():
        if warning := line.partition("warning: ")[2]:
            warnings.warn(warning, stacklevel=3)


def _end(process: subprocess.Popen[bytes], messages: IO[bytes], owner: int) -> None:
    if os.getpid() != owner:  # a fork must leave its parent's program alone
        return
    process.kill()
    process.wait()
    for stream in (process.stdin, process.stdout, messages):
        with contextlib.suppress(OSError):  # a request may be left half written
            assert stream
            stream.close()


class Pipe:
    """One running program with one shield. Threads may share it, and processes may not."""

    def __init__(self, path: StrPath, *flags: str) -> None:
        command = [find(), "batch", *flags, "--", os.fspath(path)]
        self._messages = tempfile.TemporaryFile()  # noqa: SIM115 - it lives as long as the program
        try:
            # In a session of its own, the program outlives a Ctrl-C that Python catches.
            self.process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self._messages, start_new_session=True
            )
        except OSError as error:
            self._messages.close()
            raise ProgramError(f"{command[0]} could not be started: {error}") from error
        self._owner = os.getpid()
        self._lock = threading.Lock()
        self._in_step = True  # the next reply is that of the next request
        self._finalizer = weakref.finalize(self, _end, self.process, self._messages, self._owner)
        try:
            self.description: dict[str, Any] = json.loads(self._receive()[1])
        except ValueError:
            self.description = {}
        if self.description.get("protocol") != _PROTOCOL:
            self.close()
            raise ProgramError(f"{command[0]} does not suit this package: install both from the same release")

    def close(self) -> None:
        self._finalizer()

    @property
    def needs_restart(self) -> bool:
        """Whether a reply could be that of another request: after a fork, or a call that was interrupted."""
        if not self._finalizer.alive:
            return False
        if os.getpid() != self._owner:
            return True
        with self._lock:
            return not self._in_step and self.process.poll() is None

    def check_alive(self) -> None:
        if not self._finalizer.alive:
            raise ProgramError("the shield is closed")
        if self.process.poll() is not None:
            raise self._ended()

    def ask(self, kind: Request, body: bytes) -> bytearray:
        if len(body) > MAX_BODY_BYTES:
            raise ValueError(f"the request is larger than {MAX_BODY_BYTES >> 20} MiB; send less at once")
        if os.getpid() != self._owner:
            raise ProgramError("the program belongs to another process: load the shield again after a fork")
        with self._lock:
            self.check_alive()
            if not self._in_step:
                raise ProgramError("an earlier call was interrupted, so its outcome is unknown: load the shield again")
            self._in_step = False
            assert self.process.stdin
            try:
                self.process.stdin.write(_HEADER.pack(kind, len(body)) + body)
                self.process.stdin.flush()
            except BrokenPipeError:
                raise self._ended() from None
            status, reply = self._receive()
            self._in_step = True
        if status != _ANSWERED:
            raise (OutsideGame if status == _OUTSIDE else ShieldError)(reply.decode(errors="replace"))
        return reply

    def _receive(self) -> tuple[int, bytearray]:
        status, size = _HEADER.unpack(self._read(_HEADER.size))
        if status > _OUTSIDE:
            self.close()
            raise ProgramError(f"{find()} does not answer as gridshield does")
        return status, self._read(size)

    def _read(self, size: int) -> bytearray:
        assert self.process.stdout
        data = self.process.stdout.read(size)
        if len(data) != size:
            raise self._ended()
        return bytearray(data)  # arrays over it can be written to

    def _ended(self) -> ProgramError:
        code = self.process.wait()
        self._messages.seek(0)
        said = self._messages.read(2000).decode(errors="replace").strip()
        if "unknown command" in said:
            said = "it is older than this package: install both from the same release"
        how = f"by signal {-code}" if code < 0 else f"with code {code}"
        return ProgramError(f"the gridshield program has ended {how}" + (f": {said}" if said else ""))
