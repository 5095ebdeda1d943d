"""The shield of a YAML game: which moves are allowed in which states."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._program import Pipe, Request, StrPath, synth
from .errors import OutsideGame, ShieldError

Masks = NDArray[np.bool_]
Integers = NDArray[np.int64]

_ROWS_A_REQUEST = 1 << 16  # keeps the largest game's masks within a frame


class Shield:
    """A solved game. Any number of environments and threads may share one.

    It can be pickled or forked, and then starts a program of its own.
    """

    name: str
    variables: list[str]
    """The columns of a state."""
    moves: list[str]
    """The columns of a mask."""
    goals: list[str]
    """The game's `reach`, and then each of `visit`."""

    def __init__(self, data: bytes, path: StrPath | None = None) -> None:
        """Takes the bytes of a shield file. `load` and `solve` are the usual ways to get a Shield."""
        self._data = data
        self._pipe = self._start() if path is None else Pipe(path)
        about = self._pipe.description
        if "variables" not in about:
            self.close()
            raise ShieldError(f"{about['name']} is a vehicle's shield, which has no moves: use Fleet")
        self.name, self.variables = about["name"], about["variables"]
        self.moves, self.goals = about.get("moves", []), about.get("goals", [])

    @classmethod
    def load(cls, path: StrPath) -> Shield:
        """Opens a file that `gridshield synth` wrote. It does not repeat the proof."""
        return cls(Path(path).read_bytes(), path)

    @classmethod
    def solve(cls, game: StrPath, *, timeout: float = 600) -> Shield:
        """Solves a YAML game's file within some seconds, and checks the result. Raises Lost if it is lost."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "game.shield")
            synth(game, path, timeout)
            return cls.load(path)

    def save(self, path: StrPath) -> None:
        """Writes the shield file, which `gridshield verify` can check."""
        with tempfile.TemporaryDirectory(dir=Path(path).parent) as folder:
            whole = Path(folder, "whole")
            whole.write_bytes(self._data)
            whole.replace(path)

    def mask(self, states: ArrayLike) -> Masks:
        """Turns integer states of shape (n, variables) into allowed moves of shape (n, moves).

        A state that does not win allows no move. One beyond a variable's range raises OutsideGame.
        In a game with `reach`, that is taken not to have come true yet; `turn` keeps track of it.
        """
        rows = self._states(states)
        parts = [self._ask(Request.MASK_STATES, part) for part in _split(rows)]
        return self._masks(parts, len(rows))

    def turn(self, states: ArrayLike, goals: ArrayLike) -> tuple[Masks, Integers]:
        """Is `mask` for n plays that each have a next goal, and also returns the goals that are next now.

        A play starts with goal 0. Give each turn the goal that the last one returned; -1 stands for none.
        """
        rows, next_goals = self._states(states), _integers(goals, "goals")
        if next_goals.shape != (len(rows),):
            raise ValueError(f"goals has shape {next_goals.shape}, and must have ({len(rows)},)")
        masks, met = [], bytearray()
        for part in _split(np.column_stack([next_goals, rows])):
            reply = self._ask(Request.TAKE_TURNS, part)
            met += reply[: 8 * len(part)]
            masks.append(reply[8 * len(part) :])
        return self._masks(masks, len(rows)), np.frombuffer(met, "<i8")

    def check(self) -> None:
        """Raises ProgramError if the shield is closed, or its program has ended."""
        self._connection().check_alive()

    def close(self) -> None:
        """Ends the program. That also happens once nothing refers to the shield."""
        self._pipe.close()

    def __enter__(self) -> Shield:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[type[Shield], tuple[bytes]]:
        return Shield, (self._data,)

    def __deepcopy__(self, _: dict[int, Any]) -> Shield:
        return self  # it never changes, and Gymnasium copies a wrapper's arguments

    def __repr__(self) -> str:
        return f"<Shield {self.name}: {len(self.variables)} variables, {len(self.moves)} moves>"

    def _start(self) -> Pipe:
        with tempfile.TemporaryDirectory() as folder:  # the file that was loaded may have changed since
            path = Path(folder, "game.shield")
            path.write_bytes(self._data)
            return Pipe(path)

    def _connection(self) -> Pipe:
        if self._pipe.needs_restart:
            self._pipe = self._start()
        return self._pipe

    def _ask(self, kind: Request, rows: Integers) -> bytearray:
        return self._connection().ask(kind, rows.astype("<i8", copy=False).tobytes())

    def _states(self, states: ArrayLike) -> Integers:
        rows = _integers(states, "states")
        if rows.ndim != 2 or rows.shape[1] != len(self.variables):
            raise ValueError(
                f"states has shape {rows.shape}, and must have (n, {len(self.variables)}): "
                f"a row for each state, with {', '.join(self.variables)}"
            )
        return rows

    def _masks(self, parts: list[bytearray], count: int) -> Masks:
        return np.frombuffer(bytearray().join(parts), np.bool_).reshape(count, len(self.moves))


def _integers(values: ArrayLike, name: str) -> Integers:
    array = np.asarray(values)
    if array.dtype.kind not in "biu":
        raise TypeError(f"{name} must hold integers of at most 64 bits, not {array.dtype}; round and convert it first")
    if array.dtype.kind == "u" and array.size and int(array.max()) >= 1 << 63:
        raise OutsideGame(f"{name} holds {array.max()}, which does not fit a signed integer of 64 bits")
    return array.astype(np.int64, copy=False)


def _split(rows: Integers) -> list[Integers]:
    return [rows[first : first + _ROWS_A_REQUEST] for first in range(0, max(len(rows), 1), _ROWS_A_REQUEST)]
