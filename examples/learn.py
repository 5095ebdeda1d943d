#!/usr/bin/env python3
"""Q-learning on a slippery frozen lake, with and without a shield. It plots the falls and the reward.

It needs the package in python/, and matplotlib. See docs/how-to/learning.md.
"""

import argparse
from dataclasses import dataclass, field
from typing import Any

import gymnasium
import numpy as np
from matplotlib.figure import Figure

import gridshield

Env = gymnasium.Env[Any, Any]


@dataclass
class Training:
    values: np.ndarray  # by state and action
    rewards: list[float] = field(default_factory=list)  # of each episode
    steps: list[list[tuple[int, float]]] = field(default_factory=list)  # each episode's states and rewards


def train(env: Env, episodes: int, *, seed: int = 1, rate: float = 0.1, discount: float = 0.99) -> Training:
    """Learns a table of values. It chooses only among the actions of `action_masks`, if there is that."""
    random, actions = np.random.default_rng(seed), env.action_space.n
    allowed = getattr(env, "action_masks", lambda: np.ones(actions, bool))
    run = Training(np.zeros((env.observation_space.n, actions)))
    for episode in range(episodes):
        exploring = max(1 - episode / (0.6 * episodes), 0)
        state, _ = env.reset(seed=seed + episode)
        choices, steps, over = np.flatnonzero(allowed()), [], False
        while not over:
            if random.random() >= exploring:
                values = run.values[state, choices]
                choices = choices[values == values.max()]
            action = choices[random.integers(len(choices))]
            after, reward, terminated, truncated, _ = env.step(action)
            choices, over = np.flatnonzero(allowed()), terminated or truncated
            future = 0 if terminated else run.values[after, choices].max()
            run.values[state, action] += rate * (reward + discount * future - run.values[state, action])
            state = after
            steps.append((state, float(reward)))
        run.steps.append(steps)
        run.rewards.append(sum(reward for _, reward in steps))
    return run


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--episodes", type=int, default=4000)
    parser.add_argument("-o", "--output", default="learning.png", help="the picture to write")
    args = parser.parse_args()
    if args.episodes < 1:
        parser.error("--episodes must be at least 1")

    lake = gymnasium.make("FrozenLake8x8-v1", is_slippery=True)
    tiles = lake.unwrapped.desc.ravel()
    shielded = gridshield.shield_env(lake, unsafe=lambda s: tiles[s] == b"H", goal=lambda s: tiles[s] == b"G")

    figure = Figure(figsize=(9, 3.2), layout="constrained")
    falls_plot, reward_plot = figure.subplots(1, 2)
    window = min(100, args.episodes)
    for name, env in [("without a shield", lake), ("with the shield", shielded)]:
        run = train(env, args.episodes)
        falls = np.cumsum([tiles[steps[-1][0]] == b"H" for steps in run.steps])
        means = np.convolve(run.rewards, np.ones(window) / window, "valid")
        falls_plot.plot(falls, label=name)
        reward_plot.plot(np.arange(window, args.episodes + 1), means)
        print(f"{name}: {falls[-1]} falls, and the goal in {means[-1]:.0%} of the last {window} episodes")
    falls_plot.set(xlabel="episode", ylabel="falls so far")
    reward_plot.set(xlabel="episode", ylabel=f"mean reward of {window} episodes")
    falls_plot.legend()
    figure.savefig(args.output)
    print("wrote", args.output)


if __name__ == "__main__":
    main()
