#!/usr/bin/env python3
"""Shields a learning loop: a robot learns to cross a hall, and explores as wildly as it likes.

    gridshield synth games/warehouse.yaml -o warehouse.shield
    python3 examples/learn.py warehouse.shield
"""

import json
import math
import random
import subprocess
import sys
from collections import defaultdict
from dataclasses import asdict, dataclass
from typing import Any

PERIOD_S = 0.05  # the vehicle file's period
GOAL_M = (7.0, 3.0)  # behind a pillar
ACTIONS = [(0.5, 0.0), (0.3, 1.2), (0.3, -1.2), (-0.2, 0.0)]  # m/s, rad/s


@dataclass
class Robot:
    """Stands in for your simulator. It keeps to the vehicle file's bounds."""

    t: float = 0.0
    x: float = 4.0
    y: float = 3.0
    yaw: float = 0.0
    v: float = 0.0
    w: float = 0.0

    def step(self, v: float, w: float) -> None:
        rate = 1.25 if self.v * (v - self.v) < 0 else 1.0  # braking, or speeding up
        target = 0.0 if self.v * v < 0 else v
        self.v += max(-rate * PERIOD_S, min(rate * PERIOD_S, target - self.v))
        self.w += max(-3.0 * PERIOD_S, min(3.0 * PERIOD_S, w - self.w))
        self.x += self.v * math.cos(self.yaw) * PERIOD_S
        self.y += self.v * math.sin(self.yaw) * PERIOD_S
        self.yaw += self.w * PERIOD_S
        self.t += PERIOD_S

    def cell(self) -> tuple[int, int, int]:
        return round(self.x * 2), round(self.y * 2), round(self.yaw * 4 / math.pi) % 8


class Shield:
    """One filter process. It follows one robot through time, so each episode begins with a reset."""

    def __init__(self, path: str) -> None:
        self.process = subprocess.Popen(
            ["gridshield", "filter", path], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )

    def ask(self, line: dict[str, Any]) -> dict[str, Any]:
        assert self.process.stdin and self.process.stdout
        print(json.dumps(line), file=self.process.stdin, flush=True)
        answer: dict[str, Any] = json.loads(self.process.stdout.readline())
        return answer

    def reset(self) -> None:
        self.ask({"reset": True})

    def decide(self, robot: Robot, v: float, w: float) -> tuple[float, float, str]:
        answer = self.ask({**asdict(robot), "cmd": {"v": v, "w": w}})
        return answer["v"], answer["w"], answer["verdict"]

    def close(self) -> None:
        self.process.communicate()


def main(path: str, episodes: int) -> None:
    random.seed(1)
    values: dict[tuple[int, int, int], list[float]] = defaultdict(lambda: [0.0] * len(ACTIONS))
    shield = Shield(path)
    for episode in range(1, episodes + 1):
        robot, changed = Robot(), 0
        shield.reset()
        while robot.t < 30 and (before := math.dist((robot.x, robot.y), GOAL_M)) > 0.5:
            row, reward = values[robot.cell()], -0.1
            action = random.randrange(len(ACTIONS)) if random.random() < 1 - episode / episodes / 0.8 else row.index(max(row))
            for _ in range(10):
                v, w, verdict = shield.decide(robot, *ACTIONS[action])
                robot.step(v, w)  # only ever the shield's command
                if verdict != "pass":  # a small fine teaches the policy not to lean on the shield
                    changed, reward = changed + 1, reward - 0.02
            reward += before - math.dist((robot.x, robot.y), GOAL_M)
            row[action] += 0.3 * (reward + 0.9 * max(values[robot.cell()]) - row[action])
        outcome = f"arrived after {robot.t:.1f} s" if robot.t < 30 else "did not arrive"
        print(f"episode {episode}: {outcome}, {changed} commands changed")
    shield.close()


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else 300)
