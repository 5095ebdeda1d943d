import subprocess
import sys

import gymnasium
import learn
import numpy as np
import pytest
from conftest import LAKE, TILES
from gymnasium import spaces
from gymnasium.error import ResetNeeded

from gridshield import Lost, OutsideGame, shield_env


def test_q_learning_crosses_the_slippery_lake(lake):
    run = learn.train(lake, 800)
    assert not any(TILES[state] == b"H" for steps in run.steps for state, _ in steps)
    assert np.mean(run.rewards[-100:]) > 0.7  # the other episodes run out of time


def test_q_learning_keeps_off_the_slippery_cliff():
    cliff = gymnasium.make("CliffWalking-v1", is_slippery=True, max_episode_steps=500)
    run = learn.train(
        shield_env(cliff, goal=lambda s: s == 47, unsafe_step=lambda s, a, to, r: r == -100), 400, rate=0.3
    )
    assert min(reward for steps in run.steps for _, reward in steps) == -1
    assert all(steps[-1][0] == 47 for steps in run.steps[-50:])
    assert np.mean(run.rewards[-50:]) > -100


def test_q_learning_drives_the_taxi():
    taxi = gymnasium.make("Taxi-v3")

    def delivered(state):
        *_, passenger, destination = taxi.unwrapped.decode(state)
        return passenger == destination

    run = learn.train(shield_env(taxi, goal=delivered, unsafe_step=lambda s, a, to, r: r == -10), 1000, rate=1)
    assert min(reward for steps in run.steps for _, reward in steps) == -1
    assert all(steps[-1][1] == 20 for steps in run.steps[-100:])
    assert np.mean(run.rewards[-100:]) > 5


def test_the_small_slippery_lake_is_lost():
    small = gymnasium.make("FrozenLake-v1", is_slippery=True)
    tiles = small.unwrapped.desc.ravel()
    with pytest.raises(Lost, match="reaches the goal"):
        shield_env(small, unsafe=lambda s: tiles[s] == b"H", goal=lambda s: tiles[s] == b"G")
    with pytest.warns(UserWarning, match="keeps the robot to"):
        timid = shield_env(small, unsafe=lambda s: tiles[s] == b"H")
    timid.reset()
    assert timid.action_masks().tolist() == [False, False, False, True]  # up, for ever


def test_the_example_plots(tmp_path):
    command = [sys.executable, learn.__file__, "--episodes", "30", "-o", tmp_path / "plot.png"]
    without, shielded, _ = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert ": 0 falls" in shielded
    assert ": 0 falls" not in without
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


class Tabled(gymnasium.Env):
    def __init__(self, table):
        self.P, self.observation_space, self.action_space = table, spaces.Discrete(len(table)), spaces.Discrete(2)

    def reset(self, *, seed=None, options=None):
        self.s = 0
        return 0, {}

    def step(self, action):
        _, self.s, reward, ends = self.P[self.s][action][0]
        return self.s, reward, ends, False, {}


def by_brute_force(table, hole, goal):
    """Returns the actions that keep the goal, which ends an episode, reachable safely and with probability 1."""
    alive = set(table) - {hole, goal}
    while True:
        outcomes = {(s, a): [o for o in table[s][a] if o[0] > 0] for s in alive for a in table[s]}
        kept = {
            pair: {to for _, to, _, _ in those}
            for pair, those in outcomes.items()
            if all(r == 0 and (to == goal or (to in alive and not ends)) for _, to, r, ends in those)
        }
        reaching = {goal}
        for _ in table:
            reaching |= {s for (s, _), targets in kept.items() if targets & reaching}
        if alive <= reaching:
            return set(kept)
        alive &= reaching


def test_random_tables_against_brute_force():
    random, hole, goal, verdicts = np.random.default_rng(1), 6, 7, []

    def outcome(chance):
        to = int(random.integers(8))
        return chance, to, -int(random.random() < 0.05), to == goal or random.random() < 0.05

    for _ in range(20):
        chances = [[1], [0.5, 0.5], [1, 0]]
        table = {s: {a: [outcome(c) for c in chances[random.integers(3)]] for a in range(2)} for s in range(8)}
        want = by_brute_force(table, hole, goal)
        try:
            env = shield_env(Tabled(table), lambda s: s == hole, lambda s: s == goal, unsafe_step=lambda *o: o[3] < 0)
        except Lost:
            env = None
        verdicts.append(env is not None)
        assert verdicts[-1] == ((0, 0) in want or (0, 1) in want)
        if env:
            assert {tuple(pair) for pair in np.argwhere(env.shield.mask(np.arange(7)[:, None])).tolist()} == want
    assert 3 < sum(verdicts) < 17


def test_a_step_that_the_table_lacks(lake):
    env = shield_env(gymnasium.make("FrozenLake8x8-v1"), **LAKE)
    env.reset()
    env.unwrapped.s = 5
    with pytest.raises(OutsideGame, match="not as P says"):
        env.step(3)


def test_no_step_follows_the_end():
    env = shield_env(Tabled({0: {0: [(1, 0, -1, True)], 1: [(1, 0, 0, True)]}}), unsafe_step=lambda *o: o[3] < 0)
    env.reset()
    assert env.step(0)[1:3] == (0, True)
    with pytest.raises(ResetNeeded):
        env.step(0)


def test_environments_without_a_sound_table():
    with pytest.raises(TypeError, match="no table P"):
        shield_env(gymnasium.make("CartPole-v1"), **LAKE)
    for row in [{0: [(1, 0, 0, False)]}, {0: [(1, 0, 0, False)], 1: [(1, 1, 0, False)]}, {0: [], 1: []}]:
        with pytest.raises(ValueError, match=r"P\[0\]\[.\] must"):
            shield_env(Tabled({0: row}), **LAKE)
    makers = [lambda slips=slips: gymnasium.make("FrozenLake-v1", is_slippery=slips) for slips in (True, False)]
    with pytest.raises(ValueError, match="different tables"):
        shield_env(gymnasium.vector.SyncVectorEnv(makers), **LAKE)
