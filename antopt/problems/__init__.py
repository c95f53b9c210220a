"""Named problems: the PBM antennas, engineering designs and analytic functions."""
