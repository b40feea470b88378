import subprocess
import sys

from tests.programs import environment


def test_a_damaged_cache_is_compiled_again(tmp_path):
    (tmp_path / "own.py").write_text(
        "from evaluators.compiling import kernel\n@kernel\ndef twice(x):\n    return 2 * x\n"
    )
    command = [sys.executable, "-c", "import own; print(own.twice(21))"]
    env = environment(tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    assert subprocess.check_output(command, env=env) == b"42\n"
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(b"")
    assert subprocess.check_output(command, env=env) == b"42\n"
    assert index.read_bytes()
