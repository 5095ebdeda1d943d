import multiprocessing
import os
import pickle
import subprocess
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from gridshield import Fleet, Lost, OutsideGame, ProgramError, Shield, ShieldError
from gridshield._program import Pipe, find

STATES = [[0], [3], [4], [5]]
MASKS = [[True, True], [True, True], [False, False], [False, False]]


@pytest.mark.parametrize("game", ["diagonal.yaml", "box.yaml", "solitary-box.yaml"])
def test_masks_are_the_answers_of_query(solved, game):
    with Shield.load(solved(game)) as shield:
        states = np.random.default_rng(1).integers(-4, 5, (3000, len(shield.variables)))
        states[::7, 0] += 10**15
        masks = shield.mask(states)
    lines = "".join(" ".join(f"{n}={v}" for n, v in zip(shield.variables, s, strict=True)) + "\n" for s in states)
    answers = subprocess.run([find(), "query", solved(game)], input=lines, capture_output=True, text=True, check=True)
    allowed = [line.split("\t")[1].split() for line in answers.stdout.splitlines()]
    assert masks.tolist() == [[move in row for move in shield.moves] for row in allowed]
    assert 0 < masks.mean() < 1


def test_batches_of_any_size_type_and_layout(ledge):
    assert (ledge.variables, ledge.moves, ledge.goals) == (["x"], ["stay", "go"], ["reach x == 3"])
    assert ledge.mask(np.zeros((0, 1), int)).shape == (0, 2)
    for dtype in ["u1", ">i4", "u8"]:
        assert ledge.mask(np.array(STATES, dtype)[::-1]).tolist() == MASKS[::-1]
    many = np.tile(STATES[:3], (50_000, 1))
    assert np.array_equal(ledge.mask(many), np.tile(MASKS[:3], (50_000, 1)))
    masks, goals = ledge.turn(many, np.zeros(len(many), int))
    assert np.array_equal(masks, ledge.mask(many))
    assert np.array_equal(goals, np.tile([0, -1, 0], 50_000))


@pytest.mark.parametrize(
    ("states", "error", "message"),
    [
        ([0], ValueError, r"shape \(1,\), and must have \(n, 1\)"),
        ([[0, 1]], ValueError, "shape"),
        ([[0.5]], TypeError, "integers"),
        ([[10**30]], TypeError, "64 bits"),
        ([[2**63]], OutsideGame, "64 bits"),
        ([[0], [6]], OutsideGame, "x is 6, and the most is 5"),
        ([[-1]], OutsideGame, "the least is 0"),
    ],
)
def test_bad_states_raise_and_do_no_harm(ledge, states, error, message):
    with pytest.raises(error, match=message):
        ledge.mask(states)
    assert ledge.mask(STATES).tolist() == MASKS


def test_a_dead_program_raises(ledge):
    ledge._pipe.process.kill()
    for _ in range(2):
        with pytest.raises(ProgramError, match="ended by signal 9"):
            ledge.mask(STATES)
    ledge.close()
    with pytest.raises(ProgramError, match="closed"):
        ledge.mask(STATES)


def test_an_interrupted_call_leaves_no_answer_for_the_next(ledge, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Pipe, "_receive", interrupt)
        with pytest.raises(KeyboardInterrupt):
            ledge.mask([[0]])
    assert ledge.mask([[5]]).tolist() == [[False, False]]


def test_threads_forks_and_copies_get_their_own_answers(ledge):
    def right(row):
        return all(ledge.mask([STATES[row]]).tolist() == [MASKS[row]] for _ in range(30))

    def in_fork():
        os._exit(0 if right(0) and ledge._pipe.process.pid != program else 1)

    program = ledge._pipe.process.pid
    fork = multiprocessing.get_context("fork").Process(target=in_fork)
    fork.start()
    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(right, range(4)))
    fork.join()
    assert fork.exitcode == 0
    assert pickle.loads(pickle.dumps(ledge)).mask(STATES).tolist() == MASKS


def test_a_saved_shield_verifies(ledge, tmp_path):
    ledge.save(tmp_path / "copy.shield")
    assert subprocess.run([find(), "verify", tmp_path / "copy.shield"], capture_output=True).returncode == 0


def test_wrong_files_and_programs(solved, ledge, tmp_path, monkeypatch):
    good, bad = tmp_path / "good.shield", tmp_path / "bad.yaml"
    ledge.save(good)
    bad.write_bytes(good.read_bytes()[:-9])
    with pytest.raises(ProgramError, match=r"bad\.yaml"):
        Shield.load(bad)
    with pytest.raises(ProgramError, match="are words"):
        Shield.load(solved("line-10.aut"))
    with pytest.raises(ShieldError, match="use Fleet"):
        Shield.load(solved("warehouse.yaml"))
    with pytest.raises(ShieldError, match="use Shield"):
        Fleet(good)
    bad.write_text("state: {x: 0..1}\nsafe: y > 0\nrobot: [{}]\n")
    with pytest.raises(ProgramError, match=r"bad\.yaml:2"):
        Shield.solve(bad)
    bad.write_text("state: {x: 0..1}\nsafe: x == 0\nrobot: [{then: {x: 1}}]\n")
    with pytest.raises(Lost):
        Shield.solve(bad)
    for program, message in [(tmp_path / "none", "not a program"), ("echo", "does not answer"), ("true", "has ended")]:
        monkeypatch.setenv("GRIDSHIELD", str(program))
        with pytest.raises(ProgramError, match=message):
            Shield.load(good)
