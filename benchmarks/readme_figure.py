"""Draw the README's picture from a run of its first example: python benchmarks/readme_figure.py FOLDER"""

import sys
from io import BytesIO
from pathlib import Path

import numpy as np
from matplotlib.image import imread, imsave

import antopt
from antopt.metrics.view import View
from antopt.reports.band import swr_figure
from antopt.reports.patterns import azimuth_figure
from antopt.reports.style import png

decks = {"before": "start.nec", "after": "best.nec"}
mhz = np.linspace(144, 148, 17)
bands = {
    label: antopt.simulate_band(antopt.read_deck(Path(sys.argv[1], name)).antenna(), mhz)
    for label, name in decks.items()
}
pattern, swr = (
    azimuth_figure({label: band[8] for label, band in bands.items()}, View()),
    swr_figure(bands, 50, 1.4),
)
pattern.set_size_inches(5, 5)
swr.set_size_inches(6, 5)
picture = np.hstack([imread(BytesIO(png(figure, 90))) for figure in (pattern, swr)])
imsave(Path(__file__).resolve().parents[1] / "docs" / "yagi.png", picture, metadata={"Software": None})
