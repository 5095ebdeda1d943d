"""Shields for learning agents. The gridshield program makes every decision; this package carries the arrays.

The program is found by $GRIDSHIELD, and then on the PATH. See docs/how-to/learning.md.
"""

from .errors import Forbidden, Lost, OutsideGame, ProgramError, ShieldError
from .fleet import Decisions, Fleet
from .shield import Shield
from .tabular import shield_env
from .wrappers import ShieldWrapper, VectorShieldWrapper

__all__ = [
    "Decisions",
    "Fleet",
    "Forbidden",
    "Lost",
    "OutsideGame",
    "ProgramError",
    "Shield",
    "ShieldError",
    "ShieldWrapper",
    "VectorShieldWrapper",
    "shield_env",
]
