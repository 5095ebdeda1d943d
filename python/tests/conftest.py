from collections.abc import Callable
from pathlib import Path

import gymnasium
import pytest

import gridshield
from gridshield._program import synth

GAMES = Path(__file__).parents[2] / "games"

# The robot must get to 3. It may then go on to 4, from where there is no way back, but not to 5.
LEDGE = """
state: {x: 0..5}
safe: x < 5
robot: [{name: stay}, {name: go, then: {x: x+1}}]
reach: x == 3
"""


@pytest.fixture(scope="session")
def solved(tmp_path_factory) -> Callable[[str], Path]:
    """Gives the shield file of a bundled game, or of a game's text."""
    folder, files = tmp_path_factory.mktemp("shields"), {}

    def solve(game: str) -> Path:
        if game not in files:
            source, output = GAMES / game.strip(), folder / f"{len(files)}.shield"
            if "\n" in game:
                source = output.with_suffix(".yaml")
                source.write_text(game)
            synth(source, output, 600)
            files[game] = output
        return files[game]

    return solve


@pytest.fixture
def ledge(solved):
    with gridshield.Shield.load(solved(LEDGE)) as shield:
        yield shield


TILES = gymnasium.make("FrozenLake8x8-v1").unwrapped.desc.ravel()
LAKE = {"unsafe": lambda s: TILES[s] == b"H", "goal": lambda s: TILES[s] == b"G"}


@pytest.fixture(scope="session")
def lake():
    """While this lives, other lakes share its shield."""
    return gridshield.shield_env(gymnasium.make("FrozenLake8x8-v1"), **LAKE)
