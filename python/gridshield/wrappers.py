"""Gymnasium wrappers that let only a shield's allowed actions through."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, SupportsFloat

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.utils import RecordConstructorArgs
from gymnasium.vector import AutoresetMode, VectorEnv, VectorWrapper
from gymnasium.vector.utils import iterate

from ._referee import Referee, Replace, StateOf, StepCheck
from .shield import Masks, Shield


class ShieldWrapper(gymnasium.Wrapper[Any, Any, Any, Any], RecordConstructorArgs):
    """Shields an environment with Discrete actions.

    After each step, `info["shielded"]` says whether the action was replaced, and
    `info["shield_action"]` is the one that was carried out.

    Args:
        shield: It stays open when the environment is closed, since others may share it.
        state: Makes the game's state from an observation. By default they are the same.
        moves: The game's move for each action. By default they are in the same order.
        replace: What becomes of a forbidden action. "random" takes any allowed one, and "raise"
            raises Forbidden. A function is given the mask and the action, and returns an allowed one.
        penalty: Taken off the reward of a step whose action was replaced.
        check_step: Is given each step's state, action, next state and `terminated`, to raise if the game lacks it.
    """

    def __init__(
        self,
        env: gymnasium.Env[Any, Any],
        shield: Shield,
        state: StateOf | None = None,
        *,
        moves: Sequence[str] | None = None,
        replace: Replace = "random",
        penalty: float = 0.0,
        check_step: StepCheck | None = None,
    ) -> None:
        RecordConstructorArgs.__init__(
            self, shield=shield, state=state, moves=moves, replace=replace, penalty=penalty, check_step=check_step
        )
        gymnasium.Wrapper.__init__(self, env)
        self.shield, self.penalty = shield, penalty
        self._referee = Referee(shield, env.action_space, 1, state, moves, replace, check_step)

    def action_masks(self) -> Masks:
        """Says which actions are allowed now. Once the episode has terminated, it has only the first."""
        return self._referee.mask(0)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        self._referee.suspend([0])
        self._referee.seed(seed)
        observation, info = self.env.reset(seed=seed, options=options)
        self._referee.begin({0: observation})
        return observation, info

    def step(self, action: Any) -> tuple[Any, SupportsFloat, bool, bool, dict[str, Any]]:
        if self._referee.has_ended(0):
            raise ResetNeeded("the episode has terminated: call reset")
        action, shielded = self._referee.choose(0, action)
        before = self._referee.suspend([0])
        observation, reward, terminated, truncated, info = self.env.step(action)
        self._referee.advance(before, {0: (action, observation, terminated, terminated)})
        if shielded:
            reward = float(reward) - self.penalty
        return observation, reward, terminated, truncated, {**info, "shielded": shielded, "shield_action": action}


class VectorShieldWrapper(VectorWrapper):
    """Is ShieldWrapper for a vector environment, in any of its autoreset modes.

    `state` is given one environment's observation at a time. The masks and the entries of `info` have a row for each.
    """

    def __init__(
        self,
        env: VectorEnv[Any, Any, Any],
        shield: Shield,
        state: StateOf | None = None,
        *,
        moves: Sequence[str] | None = None,
        replace: Replace = "random",
        penalty: float = 0.0,
        check_step: StepCheck | None = None,
    ) -> None:
        super().__init__(env)
        self.shield, self.penalty = shield, penalty
        self._referee = Referee(shield, env.single_action_space, env.num_envs, state, moves, replace, check_step)
        # The metadata may be shared with other environments, which may have overwritten its mode.
        declared = env.metadata.get("autoreset_mode", AutoresetMode.NEXT_STEP)
        self._mode = AutoresetMode(getattr(env.unwrapped, "autoreset_mode", declared))

    def action_masks(self) -> Masks:
        """Has shape (environments, actions). An environment that is about to be reset has only the first action."""
        return np.stack([self._referee.mask(env) for env in range(self.num_envs)])

    def reset(
        self, *, seed: int | list[int] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        chosen = np.flatnonzero((options or {}).get("reset_mask", np.ones(self.num_envs))).tolist()
        self._referee.suspend(chosen)
        self._referee.seed(seed)
        observations, info = self.env.reset(seed=seed, options=options)  # type: ignore[arg-type]
        each = list(iterate(self.env.observation_space, observations))
        self._referee.begin({env: each[env] for env in chosen})
        return observations, info

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        envs, referee = range(self.num_envs), self._referee
        if np.shape(actions) != (self.num_envs,):
            raise ValueError(f"actions has shape {np.shape(actions)}, and must have ({self.num_envs},)")
        restarting = [referee.has_ended(env) for env in envs]
        if self._mode != AutoresetMode.NEXT_STEP and any(restarting):
            raise ResetNeeded(f"the episode of environment {restarting.index(True)} is over: call reset")
        choices = [referee.choose(env, action) for env, action in enumerate(np.asarray(actions))]
        taken, shielded = np.array([c[0] for c in choices]), np.array([c[1] for c in choices])

        before = referee.suspend(envs)
        observations, rewards, terminated, truncated, info = self.env.step(taken)
        each, over = list(iterate(self.env.observation_space, observations)), terminated | truncated
        restarted = over & (self._mode == AutoresetMode.SAME_STEP)
        reached = [info["final_obs"][env] if restarted[env] else each[env] for env in envs]
        steps = {env: (choices[env][0], reached[env], terminated[env], over[env]) for env in envs}
        referee.advance(before, {env: step for env, step in steps.items() if not restarting[env]})
        fresh = [env for env in envs if restarting[env] or restarted[env]]
        referee.suspend(fresh)
        referee.begin({env: each[env] for env in fresh})

        info = {**info, "shielded": shielded, "shield_action": taken}
        info["_shielded"], info["_shield_action"] = np.ones((2, self.num_envs), bool)  # Gymnasium's "is present"
        return observations, rewards - self.penalty * shielded, terminated, truncated, info
