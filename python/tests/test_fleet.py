import json
import subprocess

import numpy as np
import pytest

from gridshield import Fleet, ProgramError
from gridshield._program import find

CHOICES = np.array([[0.5, 0], [0.3, 1.2], [-0.2, 0]])
AT_WALL, IN_THE_OPEN, REST = [7.73, 3, 0], [4, 3, 0], np.zeros((2, 2))


@pytest.fixture
def pair(solved):
    with Fleet(solved("warehouse.yaml"), 2) as fleet:
        yield fleet


def test_each_robot_decides_as_a_filter_of_its_own_that_is_never_asked(solved):
    count, random = 32, np.random.default_rng(1)
    poses, velocities = np.tile([7.2, 3.0, 0.0], (count, 1)), np.zeros((count, 2))
    lines, answers = [], []
    with Fleet(solved("warehouse.yaml"), count) as fleet:
        for step in range(60):
            if step % 20 == 0:
                chosen = random.choice(3, count, p=[0.7, 0.2, 0.1])
            time = step * fleet.period
            passes = fleet.would_pass(time, poses, velocities, CHOICES)
            d = fleet.decide(time, poses, velocities, CHOICES[chosen])
            assert np.array_equal(passes[range(count), chosen], d.passed)
            for row in np.column_stack([poses, velocities, CHOICES[chosen]]).tolist():
                state = dict(zip(["x", "y", "yaw", "v", "w"], row, strict=False))
                lines.append({"t": time, **state, "cmd": {"v": row[5], "w": row[6]}})
            answers += zip(*d.commands.T, d.verdicts, d.reasons, strict=True)
            velocities += np.clip(d.commands - velocities, [-0.065, -0.15], [0.05, 0.15])
            poses += fleet.period * np.column_stack(
                [velocities[:, 0] * np.cos(poses[:, 2]), velocities[:, 0] * np.sin(poses[:, 2]), velocities[:, 1]]
            )
    assert {"safe", "obstacle"} <= {answer[3] for answer in answers}
    text = "".join(
        json.dumps({**line, "reset": line["t"] == 0}) + "\n" for robot in range(count) for line in lines[robot::count]
    )
    alone = subprocess.run([find(), "filter", solved("warehouse.yaml")], input=text, capture_output=True, text=True)
    want = [(a["v"], a["w"], a["verdict"], a["reason"]) for a in map(json.loads, alone.stdout.splitlines())]
    assert [answer for robot in range(count) for answer in answers[robot::count]] == want


def test_a_reset_is_for_one_robot(pair):
    pair.decide(9, [IN_THE_OPEN] * 2, REST, REST)
    pair.reset([False, True])
    assert pair.decide(0, [IN_THE_OPEN] * 2, REST, CHOICES[:2]).reasons.tolist() == ["time_went_back", "safe"]


@pytest.mark.parametrize("readings", [None, [{"pose_age": np.float32(0)}] * 2])
def test_rows_follow_the_robots_that_are_named(pair, readings):
    which = {"robots": [1, 0], "readings": readings}
    passes = pair.would_pass(0, [AT_WALL, IN_THE_OPEN], REST, CHOICES[::2], **which)
    assert passes.tolist() == [[False, True], [True, True]]
    d = pair.decide(0, [[np.nan, 0, 0], IN_THE_OPEN], REST, CHOICES[:2], **which)
    assert (d.reasons.tolist(), d.commands.tolist()) == (["bad_input", "safe"], [[0, 0], [0.3, 1.2]])
    nobody = {"robots": [], "readings": readings and []}
    assert pair.decide(0, np.zeros((0, 3)), REST[:0], REST[:0], **nobody).commands.shape == (0, 2)


def test_a_refused_mask_stops_every_robot(pair):
    assert pair.send([{"keepout": {"width": 1}}])[0]["reason"] == "bad_input"
    assert not pair.would_pass(0, [IN_THE_OPEN] * 2, REST, CHOICES).any()
    assert pair.decide(0, [IN_THE_OPEN] * 2, REST, CHOICES[:2]).reasons.tolist() == ["bad_map"] * 2


def test_wrong_shapes_and_a_dead_program(pair):
    good = {"time": 0, "poses": [IN_THE_OPEN] * 2, "velocities": REST, "commands": REST}
    for wrong in [{"time": [0]}, {"poses": REST}, {"velocities": [0, 0]}, {"commands": np.zeros((2, 3))}]:
        for call in (pair.decide, pair.would_pass):
            with pytest.raises(ValueError, match=f"{next(iter(wrong))} has shape"):
                call(**good | wrong)
    for robots in [[0, 0], [0, 2], [-1, 0], [0.0, 1.0]]:
        with pytest.raises(ValueError, match="robots"):
            pair.decide(**good, robots=robots)
    pair._pipe.process.kill()
    with pytest.raises(ProgramError, match="has ended"):
        pair.would_pass(**good)
