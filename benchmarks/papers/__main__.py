"""Rerun the source papers' tables, and print ours beside theirs as Markdown.

    python -m benchmarks.papers [f3ea] [f3ea-functions] [scout] [dice] [cec] [yang] [--share 0.2]

`--share` scales the papers' numbers of runs. CFO's tables have their own script, cfo_pbm.py.
"""

import argparse

from benchmarks.papers import f3ea, mamso, scout, yang

TABLES = {
    "f3ea": f3ea.designs,
    "f3ea-functions": f3ea.functions,
    "scout": scout.medians,
    "dice": mamso.dice,
    "cec": mamso.cec,
    "yang": yang.designs,
}

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
parser.add_argument("tables", nargs="*", default=list(TABLES))
parser.add_argument("--share", type=float, default=1.0)
options = parser.parse_args()
for name in options.tables:
    table = TABLES[name](lambda runs: max(1, round(runs * options.share)))
    print(f"{table.title}\n\n{table.to_markdown()}", flush=True)
