"""The velocity filter, for many robots in one process."""

from __future__ import annotations

import json
import struct
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._program import Pipe, Request, StrPath
from .errors import ShieldError

Floats = NDArray[np.float64]
Line = Mapping[str, Any]

_MOST_ROBOTS = 4096


@dataclass(frozen=True)
class Decisions:
    """A row for each robot. docs/reference/reasons.md explains the verdicts and reasons."""

    commands: Floats
    """What to send to the wheels, whatever the verdict."""
    verdicts: NDArray[np.str_]
    reasons: NDArray[np.str_]
    blocked_for: Floats
    """Seconds since a command last passed."""

    @property
    def passed(self) -> NDArray[np.bool_]:
        """Whether each wanted command is unchanged."""
        return np.asarray(self.verdicts == "pass")


class Fleet:
    """Robots of one kind, each with a filter of its own. They do not know of each other.

    Units are SI. A pose is x, y and yaw in the map frame. A velocity or a command
    is v and w, or v, vy and w if the base is omnidirectional.
    """

    name: str
    size: int
    period: float
    """Seconds: each robot needs a decision at least this often."""
    axes: list[str]
    """The columns of a velocity."""

    def __init__(self, path: StrPath, robots: int = 1, *, escape: bool = False) -> None:
        """Opens a vehicle's shield. With `escape`, a robot that is in a keepout zone may creep out."""
        if not 1 <= robots <= _MOST_ROBOTS:
            raise ValueError(f"robots is {robots}, and must be from 1 to {_MOST_ROBOTS}")
        self._pipe = Pipe(path, f"--escape={escape}")
        about = self._pipe.description
        if "period" not in about:
            self.close()
            raise ShieldError(f"{about['name']} is the shield of a game of moves: use Shield.load")
        self.name, self.size, self.period = about["name"], robots, about["period"]
        self.axes = ["v", "vy", "w"] if about.get("omni") else ["v", "w"]
        self._columns = [0, 1, 2] if about.get("omni") else [0, 2]  # of v, vy and w

    def decide(
        self,
        time: ArrayLike,
        poses: ArrayLike,
        velocities: ArrayLike,
        commands: ArrayLike,
        *,
        robots: ArrayLike | None = None,
        readings: Sequence[Line] | None = None,
    ) -> Decisions:
        """Decides once for each robot. A number that is not finite stops its robot, with the reason bad_input.

        Args:
            time: Seconds, for all or for each.
            velocities: As the bases report them.
            robots: Which robots the rows are about, as numbers or as a boolean for each. By default, all.
            readings: For each row, further keys of a line of `gridshield filter`, such as "scan" or "hazards".
        """
        inputs = self._inputs(time, poses, velocities, robots)
        wanted = self._velocities("commands", commands, len(inputs))
        if readings is not None:
            answers = self._send_rows(inputs, readings, "cmd", [_velocity(c) for c in wanted.tolist()])
            return Decisions(
                np.array([[a[axis] for axis in self.axes] for a in answers], float).reshape(-1, len(self.axes)),
                np.array([a["verdict"] for a in answers], str),
                np.array([a["reason"] for a in answers], str),
                np.array([a.get("blocked_for", 0) for a in answers], float),
            )
        reply = self._pipe.ask(Request.DECIDE, _pack(inputs, wanted))
        rows = np.frombuffer(reply, "<f8", 6 * len(inputs)).reshape(-1, 6)
        words = np.array(reply[rows.nbytes :].decode().split(), str)[rows[:, 4:].astype(int)]
        return Decisions(rows[:, self._columns], words[:, 0], words[:, 1], rows[:, 3])

    def would_pass(
        self,
        time: ArrayLike,
        poses: ArrayLike,
        velocities: ArrayLike,
        commands: ArrayLike,
        *,
        robots: ArrayLike | None = None,
        readings: Sequence[Line] | None = None,
    ) -> NDArray[np.bool_]:
        """Says which of k commands `decide` would let pass, with shape (n, k). It changes nothing.

        The commands have shape (k, axes) for all robots, or (n, k, axes) for each.
        """
        inputs, given = self._inputs(time, poses, velocities, robots), np.asarray(commands, float)
        if given.ndim == 2:
            given = np.broadcast_to(given, (len(inputs), *given.shape))
        if given.ndim != 3:
            raise ValueError(f"commands has shape {given.shape}, and must have (k, axes) or (n, k, axes)")
        count = given.shape[1]
        asked = self._velocities("commands", given, len(inputs), count)
        if readings is not None:
            answers = self._send_rows(inputs, readings, "ask", [[_velocity(c) for c in r] for r in asked.tolist()])
            if refused := [a["detail"] for a in answers if a["reason"] == "bad_input"]:
                raise ValueError(refused[0])
            return np.array([a["passes"] for a in answers], bool).reshape(len(inputs), count)
        body = struct.pack("<Q", count) + _pack(inputs, asked.reshape(len(inputs), 3 * count))
        return np.frombuffer(self._pipe.ask(Request.WOULD_PASS, body), np.bool_).reshape(len(inputs), count)

    def reset(self, robots: ArrayLike | None = None) -> None:
        """Starts a new episode for some robots, or for all. Maps and masks stay."""
        self.send({"robot": robot, "reset": True} for robot in self._numbers(robots).tolist())

    def send(self, lines: Iterable[Line]) -> list[dict[str, Any]]:
        """Returns the answers to any lines of `gridshield filter`, such as a map, or a robot's mode."""
        text = "".join(json.dumps(dict(line), default=_plain) + "\n" for line in lines)
        return [json.loads(answer) for answer in self._pipe.ask(Request.JSON_LINES, text.encode()).splitlines()]

    def close(self) -> None:
        """Ends the program. That also happens once nothing refers to the fleet."""
        self._pipe.close()

    def __enter__(self) -> Fleet:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _numbers(self, robots: ArrayLike | None) -> NDArray[np.int64]:
        numbers = np.arange(self.size) if robots is None else np.atleast_1d(robots)
        if numbers.dtype == bool and numbers.shape == (self.size,):
            numbers = np.flatnonzero(numbers)
        whole = numbers.dtype.kind in "iu" and numbers.ndim == 1
        if numbers.size and not (whole and numbers.min() >= 0 and numbers.max() < self.size):
            raise ValueError(f"robots must be numbers from 0 to {self.size - 1}, or {self.size} booleans")
        if len(np.unique(numbers)) != len(numbers):
            raise ValueError("robots names a robot twice")
        return numbers.astype(np.int64)

    def _inputs(self, time: ArrayLike, poses: ArrayLike, velocities: ArrayLike, robots: ArrayLike | None) -> Floats:
        numbers = self._numbers(robots)
        count = len(numbers)
        times = np.full(count, time, float) if np.ndim(time) == 0 else _shaped("time", time, (count,))
        places = _shaped("poses", poses, (count, 3))
        return np.column_stack([numbers, times, places, self._velocities("velocities", velocities, count)])

    def _velocities(self, name: str, values: ArrayLike, *rows: int) -> Floats:
        full = np.zeros((*rows, 3))
        full[..., self._columns] = _shaped(name, values, (*rows, len(self.axes)))
        return full

    def _send_rows(self, inputs: Floats, readings: Sequence[Line], key: str, values: list[Any]) -> list[dict[str, Any]]:
        if len(readings) != len(inputs):
            raise ValueError(f"readings has {len(readings)} rows, and must have {len(inputs)}")
        return self.send(
            {**more, "robot": int(robot), "t": t, "x": x, "y": y, "yaw": yaw, **_velocity(velocity), key: value}
            for (robot, t, x, y, yaw, *velocity), more, value in zip(inputs.tolist(), readings, values, strict=True)
        )


def _shaped(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    array = np.asarray(values, float)
    if array.shape != shape:
        raise ValueError(f"{name} has shape {array.shape}, and must have {shape}")
    return array


def _pack(inputs: Floats, commands: Floats) -> bytes:
    return np.hstack([inputs, commands]).astype("<f8", copy=False).tobytes()


def _velocity(values: Sequence[float]) -> dict[str, float]:
    return dict(zip(("v", "vy", "w"), values, strict=True))


def _plain(value: object) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(f"a line cannot hold a {type(value).__name__}")
