"""The optimizer interface, the registry, the driver and the methods. Knows nothing of antennas."""
