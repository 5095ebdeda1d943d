"""Measures masks and decisions a second from Python, and the memory of a fleet. It needs Linux's /proc.

Each figure is given by the clock, and by the processor time of Python and the program together.
"""

import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import gymnasium
import numpy as np

import gridshield
from gridshield._program import find

GAMES = Path(__file__).parents[2] / "games"
ROBOTS = 256


def processor_seconds(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return time.process_time() + (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def peak_megabytes(pid: int) -> float:
    return int(Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


@contextmanager
def measure(what: str, count: int, pid: int) -> Iterator[None]:
    clock, processor = time.perf_counter(), processor_seconds(pid)
    yield
    clock, processor = time.perf_counter() - clock, processor_seconds(pid) - processor
    print(f"{what}: {count / clock:,.0f} a second, and {count / processor:,.0f} a processor second")


def masks(name: str, shield: gridshield.Shield, states: np.ndarray) -> None:
    """Only winning states count, since a losing one is answered sooner."""
    winning = states[shield.mask(states).any(axis=1)]
    batch, rounds = np.resize(winning, (4096, states.shape[1])), 250
    with measure(f"masks of {len(shield.moves)} moves, {name}", rounds * len(batch), shield._pipe.process.pid):
        for _ in range(rounds):
            shield.mask(batch)


def decisions(path: Path) -> None:
    """Robots start anywhere that they can drive off from, and each holds a random command for 2 s at a time."""
    random, steps = np.random.default_rng(1), 400
    with gridshield.Fleet(path, ROBOTS) as fleet:
        velocities, poses, placed = np.zeros((ROBOTS, 2)), np.zeros((ROBOTS, 3)), np.zeros(ROBOTS, bool)
        while not placed.all():
            poses[~placed] = random.uniform([0, 0, -3], [20, 12, 3], ((~placed).sum(), 3))
            placed = fleet.would_pass(0, poses, velocities, [[0.2, 0]])[:, 0]
        passed, pid = 0, fleet._pipe.process.pid
        with measure(f"decisions for {ROBOTS} robots, with their simulation", steps * ROBOTS, pid):
            for step in range(steps):
                if step % 40 == 0:
                    wanted = random.uniform([-0.1, -1], [0.5, 1], (ROBOTS, 2))
                d = fleet.decide(step * fleet.period, poses, velocities, wanted)
                passed += d.passed.sum()
                most = np.where(velocities * (d.commands - velocities) < 0, [1.25, 3], [1, 3]) * fleet.period
                velocities += np.clip(d.commands - velocities, -most, most)
                (v, w), yaw = velocities.T, poses[:, 2]
                poses += fleet.period * np.column_stack([v * np.cos(yaw), v * np.sin(yaw), w])
        print(f"  {passed / steps / ROBOTS:.0%} of the commands passed")
        with measure("commands asked about, 8 for each robot", 10 * 8 * ROBOTS, pid):
            for _ in range(10):
                fleet.would_pass(steps * fleet.period, poses, velocities, wanted[:8])
        print(f"peak memory: {peak_megabytes(pid):.0f} MB in the program, {peak_megabytes(os.getpid()):.0f} in Python")


def main() -> None:
    lake = gymnasium.make("FrozenLake8x8-v1")
    tiles = lake.unwrapped.desc.ravel()
    shielded = gridshield.shield_env(lake, unsafe=lambda s: tiles[s] == b"H", goal=lambda s: tiles[s] == b"G")
    masks("the 8 x 8 lake", shielded.shield, np.arange(64)[:, None])
    for name in ["box", "evasion"]:
        with gridshield.Shield.solve(GAMES / f"{name}.yaml") as shield:
            masks(name, shield, np.random.default_rng(1).integers(-20, 20, (50_000, len(shield.variables))))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "warehouse.shield")
        subprocess.run([find(), "synth", GAMES / "warehouse.yaml", "-o", path], check=True, capture_output=True)
        decisions(path)


if __name__ == "__main__":
    main()
