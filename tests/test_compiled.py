"""Kernels are cached on disk wherever that is possible, and never served stale."""

import os
import subprocess
import sys

import pytest

INNER = "from antopt.compiled import helper\n@helper\ndef inner(x):\n    return x + {}\n"
OUTER = """from antopt.compiled import kernel
from antopt.probe_inner import inner
@kernel
def outer(x):
    return inner(x)
"""
PROGRAM = "import antopt; antopt.__path__.append('.'); from antopt.probe_outer import outer; print(outer(1))"


@pytest.fixture
def run(tmp_path):
    """Call a kernel of a scratch module of the package in a new process, with the given home folder."""
    (tmp_path / "probe_inner.py").write_text(INNER.format(1))
    (tmp_path / "probe_outer.py").write_text(OUTER)
    (tmp_path / "__pycache__").touch()  # A file in the folder's place is unwritable even to root.

    def call(home):
        environment = {key: value for key, value in os.environ.items() if "CACHE" not in key}
        environment["HOME"] = str(home)
        command = [sys.executable, "-c", PROGRAM]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True
        )
        return done.stdout.strip(), "Compiling" in done.stderr

    return call


@pytest.mark.skipif(os.name == "nt", reason="HOME does not place the cache on Windows")
def test_a_read_only_install_compiles_once_and_again_after_a_change(run, tmp_path):
    assert run(tmp_path / "home") == ("2", True)
    assert run(tmp_path / "home") == ("2", False)
    (tmp_path / "probe_inner.py").write_text(INNER.format(10))
    assert run(tmp_path / "home") == ("11", True)


def test_it_runs_with_nowhere_to_write(run, tmp_path):
    assert run(tmp_path / "probe_inner.py" / "home")[0] == "2"
