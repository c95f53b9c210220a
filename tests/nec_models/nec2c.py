"""Running nec2c on the text of a deck, and reading its tables."""

import re
import shutil
import subprocess

import numpy as np
import pytest


def run(text, folder):
    if not shutil.which("nec2c"):
        pytest.skip("nec2c is not installed")
    (folder / "in.nec").write_text(text, encoding="utf-8")
    subprocess.run(["nec2c", "-i", "in.nec", "-o", "out.txt"], cwd=folder, check=True, timeout=30)
    return (folder / "out.txt").read_text(encoding="utf-8", errors="replace")


def table(output, title):
    """The first block of rows that start with a number, below a title."""
    rows = []
    for line in output.split(title, 1)[1].splitlines():
        if re.match(r"\s*-?[\d.]+\s+-?[\d.]+\s", line):
            rows.append([float(word) for word in line.split() if not word.isalpha()])
        elif rows:
            break
    return np.array(rows)


def impedances(output):
    return table(output, "ANTENNA INPUT PARAMETERS")[:, 6:8] @ [1, 1j]


def peak_gain(output):
    return table(output, "RADIATION PATTERNS")[:, 4].max()
