import re
import shutil
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs/how-to/learning.md"


def test_the_manuals_code_runs(lake, solved, tmp_path, monkeypatch):
    shutil.copy(solved("warehouse.yaml"), tmp_path / "warehouse.shield")
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"^```python\n(.*?)^```", PAGE.read_text(), re.DOTALL | re.MULTILINE)
    assert blocks
    exec("\n".join(blocks), {})
