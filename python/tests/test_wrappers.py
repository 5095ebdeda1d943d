import gymnasium
import numpy as np
import pytest
from conftest import LAKE, TILES
from gymnasium import spaces
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env
from gymnasium.vector import AutoresetMode, SyncVectorEnv

from gridshield import Forbidden, Lost, OutsideGame, ProgramError, ShieldWrapper, VectorShieldWrapper, shield_env

GO, STAY = 1, 2


class Ledge(gymnasium.Env):
    """Its observation is not the game's state, and its actions are in another order and start at 1."""

    action_space = spaces.Discrete(2, start=1)
    observation_space = spaces.Dict(metres=spaces.Box(0, 99, (1,)))

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.x = (options or {}).get("x", 2)
        return {"metres": np.float32([self.x / 2])}, {}

    def step(self, action):
        self.x += action == GO
        return {"metres": np.float32([self.x / 2])}, 1.0, False, False, {}


MATCH = {"state": lambda observation: round(2 * observation["metres"][0]), "moves": ["go", "stay"]}


@pytest.mark.filterwarnings("ignore:.*different from the unwrapped", "ignore:.*not having a spec")
def test_check_env(lake, ledge):
    check_env(lake, skip_render_check=True)
    check_env(ShieldWrapper(Ledge(), ledge, **MATCH))


def test_a_forbidden_action_is_replaced_and_fined(ledge):
    env = ShieldWrapper(Ledge(), ledge, **MATCH, penalty=0.25)
    env.reset()
    steps = [env.step(GO) for _ in range(3)]  # 4 is allowed only since 3 was reached
    assert [(s[1], s[4]["shielded"], s[4]["shield_action"]) for s in steps] == [(1, False, GO)] * 2 + [
        (0.75, True, STAY)
    ]
    env.action_masks()[:] = True
    assert (env.unwrapped.x, env.action_masks().tolist()) == (4, [False, True])
    with pytest.raises(Lost, match="x=4"):  # a new episode owes the goal again
        env.reset(options={"x": 4})


@pytest.mark.parametrize("replace", ["raise", lambda mask, action: action])
def test_a_forbidden_action_is_never_carried_out(ledge, replace):
    env = ShieldWrapper(Ledge(), ledge, **MATCH, replace=replace)
    env.reset(options={"x": 3})
    env.step(GO)
    with pytest.raises(Forbidden, match="action 1 is forbidden at x=4"):
        env.step(GO)
    for action in [0, 3, -1, 1.0, [STAY]]:
        with pytest.raises(ValueError, match="from 1 to 2"):
            env.step(action)
    assert env.unwrapped.x == 4


def test_an_error_leaves_no_mask(ledge):
    env = ShieldWrapper(Ledge(), ledge, **MATCH)
    env.reset()
    env.unwrapped.x = 9
    with pytest.raises(OutsideGame, match="x is 9"):
        env.step(STAY)
    with pytest.raises(OutsideGame, match="call reset"):
        env.action_masks()
    env.reset()
    ledge._pipe.process.kill()
    ledge._pipe.process.wait()
    with pytest.raises(ProgramError, match="has ended"):
        env.step(STAY)


def test_a_game_that_does_not_fit(ledge):
    with pytest.raises(ValueError, match="4 actions and 2 moves"):
        ShieldWrapper(gymnasium.make("FrozenLake-v1"), ledge)
    with pytest.raises(ValueError, match="no move 'jump'"):
        ShieldWrapper(Ledge(), ledge, moves=["go", "jump"])
    with pytest.raises(ValueError, match="give `state`"):
        ShieldWrapper(Ledge(), ledge).reset()
    with pytest.raises(TypeError, match="Discrete"):
        ShieldWrapper(gymnasium.make("Pendulum-v1"), ledge)


def test_each_environment_of_a_vector_has_its_own_goal(ledge):
    envs = VectorShieldWrapper(SyncVectorEnv([Ledge, Ledge]), ledge, **MATCH, penalty=0.25)
    envs.reset()
    for _ in range(3):
        _, rewards, _, _, info = envs.step([GO, STAY])
    assert (rewards.tolist(), info["shielded"].tolist()) == ([0.75, 1], [True, False])
    assert envs.action_masks().tolist() == [[False, True], [True, True]]
    with pytest.raises(ValueError, match="shape"):
        envs.step([GO])


@pytest.mark.parametrize(("how", "mode"), [("sync", mode) for mode in AutoresetMode] + [("async", "NextStep")])
def test_random_play_in_a_vector_never_falls(lake, how, mode):
    inner = gymnasium.make_vec(
        "FrozenLake8x8-v1", 4, how, vector_kwargs={"autoreset_mode": mode}, max_episode_steps=100
    )
    envs = shield_env(inner, **LAKE)
    assert envs.shield is lake.shield
    envs.action_space.seed(1)
    envs.reset(seed=1)
    wins = timeouts = replaced = 0
    for _ in range(600):
        masks, actions = envs.action_masks(), envs.action_space.sample()
        states, rewards, terminated, truncated, info = envs.step(actions)
        assert np.array_equal(terminated, rewards == 1)  # the only other end is a hole
        assert not (TILES[states] == b"H").any()
        assert not (info["shielded"] & masks[range(4), actions]).any()
        wins, timeouts, replaced = (
            wins + terminated.sum(),
            timeouts + truncated.sum(),
            replaced + info["shielded"].sum(),
        )
        over = terminated | truncated
        if mode == AutoresetMode.DISABLED and over.any():
            with pytest.raises(ResetNeeded):
                envs.step(actions)
            states, _ = envs.reset(options={"reset_mask": over})
        live = ~over | (AutoresetMode(mode) != AutoresetMode.NEXT_STEP)
        assert np.array_equal(envs.action_masks()[live], lake.shield.mask(states[live, None]))
    envs.close()
    assert min(wins, timeouts, replaced) > 0
