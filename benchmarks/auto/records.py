"""Finished runs, which a file can keep, so that slow peers run once and a stopped benchmark goes on."""

import json
from pathlib import Path

from benchmarks.auto import peers


class Records:
    def __init__(self, path=None):
        self._path = path and Path(path)
        lines = self._path.read_text("utf-8").splitlines() if self._path and self._path.exists() else []
        self._known = {tuple(key): value for key, value in map(json.loads, lines)}

    def has(self, trial, case, name, seed):
        return _key(trial, case, name, seed) in self._known

    def get(self, trial, case, name, seed):
        key = _key(trial, case, name, seed)
        if key not in self._known:
            self._known[key] = trial(case, peers.method(name), seed)
            if self._path:
                with self._path.open("a", encoding="utf-8") as file:
                    file.write(json.dumps([key, self._known[key]]) + "\n")
        return self._known[key]


def _key(trial, case, name, seed):
    return trial.__name__, Path(case).stem, name, seed
