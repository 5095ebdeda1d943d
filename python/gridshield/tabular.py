"""Makes a game from an environment's own table of transitions."""

from __future__ import annotations

import tempfile
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, overload

import gymnasium
import numpy as np
from gymnasium import spaces
from gymnasium.vector import VectorEnv

from ._referee import Replace, StateOf
from .errors import Lost, OutsideGame, ProgramError
from .shield import Shield
from .wrappers import ShieldWrapper, VectorShieldWrapper

Table = Mapping[int, Mapping[int, Sequence[tuple[float, int, float, bool]]]]
"""By state and action, the outcomes: a probability, the next state, the reward, and whether it terminates."""
StateTest = Callable[[int], object]
StepTest = Callable[[int, int, int, float], object]

# Environments with the same game share one shield, and so one program.
_solved: weakref.WeakValueDictionary[str, Shield] = weakref.WeakValueDictionary()


@overload
def shield_env(  # type: ignore[overload-overlap, unused-ignore]
    env: VectorEnv[Any, Any, Any],
    unsafe: StateTest | None = ...,
    goal: StateTest | None = ...,
    *,
    unsafe_step: StepTest | None = ...,
    initial: Iterable[int] | None = ...,
    state: StateOf | None = ...,
    replace: Replace = ...,
    penalty: float = ...,
) -> VectorShieldWrapper: ...
@overload
def shield_env(
    env: gymnasium.Env[Any, Any],
    unsafe: StateTest | None = ...,
    goal: StateTest | None = ...,
    *,
    unsafe_step: StepTest | None = ...,
    initial: Iterable[int] | None = ...,
    state: StateOf | None = ...,
    replace: Replace = ...,
    penalty: float = ...,
) -> ShieldWrapper: ...
def shield_env(
    env: gymnasium.Env[Any, Any] | VectorEnv[Any, Any, Any],
    unsafe: StateTest | None = None,
    goal: StateTest | None = None,
    *,
    unsafe_step: StepTest | None = None,
    initial: Iterable[int] | None = None,
    state: StateOf | None = None,
    replace: Replace = "random",
    penalty: float = 0.0,
) -> ShieldWrapper | VectorShieldWrapper:
    """Solves and checks the game of an environment that has a table `P`, and returns it shielded.

    No allowed action can lead to anything unsafe, and each keeps the goal reachable with probability 1.
    Raises Lost if no policy can do that. A step that the table lacks raises OutsideGame when it happens.

    Args:
        unsafe: Says whether a state must never be entered.
        goal: Says whether a state is a goal. Without it the shield keeps only to safety.
        unsafe_step: Says whether a state, action, next state and reward must never happen.
        initial: The states in which episodes begin. By default they are those
            of the environment's `initial_state_distrib`, or else that of one reset.
        state, replace, penalty: As for ShieldWrapper.
    """
    if unsafe is None and unsafe_step is None and goal is None:
        raise ValueError("there is nothing to shield: give unsafe, unsafe_step or goal")
    actions = env.single_action_space if isinstance(env, VectorEnv) else env.action_space
    if not isinstance(actions, spaces.Discrete):
        raise TypeError(f"a shield masks Discrete actions, not {actions}")
    table = _table_of(env)
    outcomes = _read(table, range(int(actions.start), int(actions.start) + int(actions.n)))
    starts = sorted({int(s) for s in (_starts(env, state) if initial is None else initial)})
    if not starts or starts[0] < 0 or starts[-1] >= len(outcomes):
        raise ValueError(f"the initial states must be some of 0 to {len(outcomes) - 1}, not {starts}")
    game = _game(outcomes, starts, unsafe or (lambda _: False), unsafe_step or (lambda *_: False), goal)
    shield, check = _solve(game, has_goal=goal is not None), _TableCheck(outcomes)
    if isinstance(env, VectorEnv):
        return VectorShieldWrapper(env, shield, state, replace=replace, penalty=penalty, check_step=check)
    return ShieldWrapper(env, shield, state, replace=replace, penalty=penalty, check_step=check)


_Outcomes = list[dict[int, list[tuple[int, float, bool]]]]  # those that can happen, without their probabilities


def _attributes(env: gymnasium.Env[Any, Any] | VectorEnv[Any, Any, Any], name: str) -> list[Any]:
    """Returns an attribute of each environment, or nothing if they lack it."""
    if not isinstance(env, VectorEnv):
        return [env.get_wrapper_attr(name)] if env.has_wrapper_attr(name) else []
    inner: Any = env.unwrapped
    if hasattr(inner, "call"):
        return list(inner.get_attr(name)) if all(inner.call("has_wrapper_attr", name)) else []
    return [getattr(inner, name)] if hasattr(inner, name) else []


def _table_of(env: gymnasium.Env[Any, Any] | VectorEnv[Any, Any, Any]) -> Table:
    tables: list[Table] = _attributes(env, "P")
    if not tables:
        raise TypeError(f"{env} has no table P: write its game in YAML, and use Shield.solve and ShieldWrapper")
    if any(table != tables[0] for table in tables[1:]):
        raise ValueError("the environments have different tables: call shield_env on each, and then put them together")
    return tables[0]


def _starts(env: gymnasium.Env[Any, Any] | VectorEnv[Any, Any, Any], state: StateOf | None) -> list[int]:
    if shares := _attributes(env, "initial_state_distrib"):
        return [int(s) for s in np.flatnonzero(np.sum(shares, axis=0))]
    seen = env.reset()[0]
    each = gymnasium.vector.utils.iterate(env.observation_space, seen) if isinstance(env, VectorEnv) else [seen]
    return [int(np.asarray(state(one) if state else one).item()) for one in each]


def _read(table: Table, actions: range) -> _Outcomes:
    outcomes: _Outcomes = [{} for _ in range(len(table))]
    for s, row in enumerate(outcomes):
        for a in actions:
            try:
                row[a] = [(int(to), reward, bool(ends)) for chance, to, reward, ends in table[s][a] if chance > 0]
            except (LookupError, TypeError, ValueError) as error:
                raise ValueError(f"P[{s}][{a}] must list (probability, next state, reward, terminated)") from error
            if not row[a] or not all(0 <= to < len(table) for to, _, _ in row[a]):
                raise ValueError(f"P[{s}][{a}] must lead to some of the states 0 to {len(table) - 1}")
    return outcomes


def _game(
    outcomes: _Outcomes, starts: list[int], unsafe: StateTest, unsafe_step: StepTest, goal: StateTest | None
) -> str:
    """Writes the game. Three states that are never left follow the table's: for a fall, a win, and any other end."""
    count = len(outcomes)
    fell, won, ended = count, count + 1, count + 2
    is_unsafe = [bool(unsafe(s)) for s in range(count)]
    is_goal = [bool(goal and goal(s)) for s in range(count)]

    def target(s: int, a: int, to: int, reward: float, ends: bool) -> int:
        if is_unsafe[to] or unsafe_step(s, a, to, reward):
            return fell
        return (won if is_goal[to] else ended) if ends else to

    rows = [[sorted({target(s, a, *o) for o in row[a]}) for a in row] for s, row in enumerate(outcomes)]
    width = max(len(targets) for row in rows for targets in row)
    rows += [[[s]] * len(rows[0]) for s in (fell, won, ended)]
    lines = [
        "name: table",
        f"state: {{s: 0..{ended}}}",
        "tables:",
        f"  unsafe: {[*map(int, is_unsafe), 1, 0, 0]}",
        f"  goal: {[*map(int, is_goal), 0, 1, 0]}",
        f"  start: {np.isin(np.arange(ended + 1), starts).astype(int).tolist()}",
        f"  next: {[[(targets * width)[:width] for targets in row] for row in rows]}",
        "initial: start[s] == 1",
        "safe: unsafe[s] == 0",
        f"robot: [{{name: act, choose: {{a: 0..{len(rows[0]) - 1}}}}}]",
        f"environment: [{{name: outcome, choose: {{k: 0..{width - 1}}}, then: {{s: 'next[s][last(act, a)][k]'}}}}]",
    ]
    if goal:
        lines += ["reach: goal[s] == 1", "chance: true"]
    return "\n".join(lines) + "\n"


def _solve(game: str, has_goal: bool) -> Shield:
    if shield := _solved.get(game):
        try:
            shield.check()
        except ProgramError:  # its user has closed it
            pass
        else:
            return shield
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.yaml")
        path.write_text(game)
        try:
            _solved[game] = shield = Shield.solve(path)
        except Lost as proof:
            task = "stays safe for certain and reaches the goal with probability 1" if has_goal else "is surely safe"
            raise Lost(f"no policy {task} from every initial state") from proof
    return shield


@dataclass(frozen=True)
class _TableCheck:
    """The proof is about the table, so it says nothing of an environment that departs from it."""

    outcomes: _Outcomes

    def __call__(self, state: Sequence[int], action: int, after: Sequence[int], terminated: bool) -> None:
        if not any(to == after[0] and (terminated or not ends) for to, _, ends in self.outcomes[state[0]][action]):
            raise OutsideGame(f"action {action} led from state {state[0]} to {after[0]}, which is not as P says")

    def __deepcopy__(self, _: dict[int, Any]) -> _TableCheck:
        return self
