"""What the wrappers for single and vector environments share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from gymnasium import Space, spaces
from numpy.typing import ArrayLike

from .errors import Forbidden, Lost, OutsideGame
from .shield import Masks, Shield

StateOf = Callable[[Any], ArrayLike]
Replace = Literal["random", "raise"] | Callable[[Masks, int], int]
StepCheck = Callable[[Any, int, Any, bool], None]

_MOST_REMEMBERED = 1 << 16  # answers, so that an endless game cannot fill the memory


@dataclass(frozen=True)
class _Turn:
    state: tuple[int, ...]
    mask: Masks  # by action
    goal: int  # that is next


class Referee:
    """Follows the episodes of some environments, and knows which actions each may take."""

    def __init__(
        self,
        shield: Shield,
        actions: Space[Any],
        count: int,
        state: StateOf | None,
        moves: Sequence[str] | None,
        replace: Replace,
        check_step: StepCheck | None,
    ) -> None:
        if not isinstance(actions, spaces.Discrete):
            raise TypeError(f"a shield masks Discrete actions, not {actions}; for velocities, use Fleet")
        if not callable(replace) and replace not in ("random", "raise"):
            raise ValueError(f'replace is {replace!r}, and must be "random", "raise" or a function')
        names = shield.moves if moves is None else list(moves)
        if len(names) != actions.n:
            raise ValueError(f"there are {actions.n} actions and {len(names)} moves; name each action's in `moves`")
        if unknown := [name for name in names if name not in shield.moves]:
            raise ValueError(f"the game has no move {unknown[0]!r}; it has {', '.join(shield.moves)}")
        self._shield, self._state, self._replace, self._check_step = shield, state, replace, check_step
        self._columns = [shield.moves.index(name) for name in names]
        self._first_action = int(actions.start)
        self._random = np.random.default_rng()
        self._answers: dict[tuple[tuple[int, ...], int], _Turn] = {}  # the program's, by state and next goal
        # No action is carried out after an episode's end, but a policy still needs one to choose.
        self._ended = _Turn((), np.arange(len(names)) == 0, 0)
        self._turns: list[_Turn | None] = [None] * count  # None before a reset, and after an error

    def seed(self, seed: int | Sequence[int | None] | None) -> None:
        """Seeds the choice of replacements, apart from the environment's own random numbers."""
        if seeds := [int(s) for s in np.atleast_1d(np.array(seed, object)) if s is not None]:
            self._random = np.random.default_rng(np.random.SeedSequence(seeds, spawn_key=(1,)))

    def has_ended(self, env: int) -> bool:
        return self._turns[env] is self._ended

    def mask(self, env: int) -> Masks:
        return self._turn(env).mask.copy()

    def choose(self, env: int, action: Any) -> tuple[int, bool]:
        """Returns the action to carry out, and whether that is a replacement."""
        turn = self._turn(env)
        index = self._index(action)
        if turn is self._ended or turn.mask[index]:
            return self._first_action + index, False
        if callable(self._replace):
            index = self._index(self._replace(turn.mask.copy(), self._first_action + index))
        elif self._replace == "random":
            index = int(self._random.choice(np.flatnonzero(turn.mask)))
        if not turn.mask[index]:
            raise Forbidden(f"action {self._first_action + index} is forbidden at {self._name(turn.state)}")
        return self._first_action + index, True

    def suspend(self, envs: Sequence[int]) -> list[_Turn | None]:
        """Takes the masks away before environments move, so that an error cannot leave old ones in force."""
        self._shield.check()
        before = list(self._turns)
        for env in envs:
            self._turns[env] = None
        return before

    def begin(self, observations: dict[int, Any]) -> None:
        """Takes in the first observations of episodes, by environment."""
        self._enter({env: (self._state_of(observation), 0) for env, observation in observations.items()})

    def advance(self, before: list[_Turn | None], steps: dict[int, tuple[int, Any, bool, bool]]) -> None:
        """Takes in steps: the action, the observation, whether that terminated, and whether the episode is over."""
        going = {}
        for env, (action, observation, terminated, over) in steps.items():
            last = before[env]
            assert last
            if self._check_step:
                self._check_step(last.state, action, self._state_of(observation), terminated)
            if over:
                self._turns[env] = self._ended
            else:
                going[env] = self._state_of(observation), last.goal
        self._enter(going)

    def _enter(self, places: dict[int, tuple[tuple[int, ...], int]]) -> None:
        if len(self._answers) > _MOST_REMEMBERED:
            self._answers.clear()
        if new := list({place for place in places.values() if place not in self._answers}):
            masks, goals = self._shield.turn([state for state, _ in new], [goal for _, goal in new])
            for place, mask, goal in zip(new, masks[:, self._columns], goals.tolist(), strict=True):
                if not mask.any():
                    raise Lost(
                        f"no action is allowed at {self._name(place[0])}: "
                        "the episode began outside the winning set, or the game does not describe the environment"
                    )
                self._answers[place] = _Turn(place[0], mask, goal)
        for env, place in places.items():
            self._turns[env] = self._answers[place]

    def _turn(self, env: int) -> _Turn:
        turn = self._turns[env]
        if turn is None:
            raise OutsideGame("the shield does not know the environment's state: call reset first")
        return turn

    def _index(self, action: Any) -> int:
        number = np.asarray(action)
        last = self._first_action + len(self._columns) - 1
        if number.shape or number.dtype.kind not in "iu" or not self._first_action <= int(number) <= last:
            raise ValueError(f"an action is an integer from {self._first_action} to {last}, not {action!r}")
        return int(number) - self._first_action

    def _state_of(self, observation: Any) -> tuple[int, ...]:
        state = np.atleast_1d(self._state(observation) if self._state else observation)
        if state.dtype.kind not in "biu" or state.shape != (len(self._shield.variables),):
            raise ValueError(
                f"a state is an integer for each of {', '.join(self._shield.variables)}, not {state!r}; "
                "give `state`, a function that makes one from an observation"
            )
        return tuple(map(int, state.tolist()))

    def _name(self, state: tuple[int, ...]) -> str:
        return " ".join(f"{name}={value}" for name, value in zip(self._shield.variables, state, strict=True))
