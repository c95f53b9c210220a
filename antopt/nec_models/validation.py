"""What makes an antenna meaningless, as opposed to doubtful: the mistakes of building one by hand."""

import cmath
from numbers import Integral
from typing import Any

from antopt.errors import InputError
from antopt.nec_models.antenna import (
    Antenna,
    Conductivity,
    Ground,
    ImpedanceLoad,
    Network,
    Patch,
    RlcLoad,
    Source,
    TransmissionLine,
    Wire,
)

LARGEST = 1e9
"""Metres. No coordinate or radius may be larger."""
SMALLEST = 1e-12
"""Metres. No length or radius may be smaller."""
_VALID = "_known_valid"


def validate(antenna: Antenna) -> None:
    """Raise an InputError that names the first part that no engine could use."""
    if not isinstance(antenna, Antenna):
        raise InputError(
            f"expected an Antenna, not a {type(antenna).__name__}. A deck gives one by .antenna()."
        )
    if _VALID in antenna.__dict__:
        return
    if not antenna.wires:
        raise InputError("the antenna has no wire. Give it one.")
    if not antenna.sources:
        raise InputError("the antenna has no source. Give it one.")
    for name, kinds, parts in (
        ("wire", (Wire,), antenna.wires),
        ("source", (Source,), antenna.sources),
        ("load", (RlcLoad, ImpedanceLoad, Conductivity), antenna.loads),
        ("line", (TransmissionLine, Network), antenna.lines),
        ("patch", (Patch,), antenna.patches),
        ("ground", (Ground,), () if antenna.ground is None else (antenna.ground,)),
    ):
        for number, part in enumerate(parts, 1):
            try:
                if not isinstance(part, kinds):
                    wanted = " or ".join(kind.__name__ for kind in kinds)
                    raise InputError(f"it is a {type(part).__name__}. Give a {wanted}.")
                validate_part(part, antenna)
            except InputError as error:
                raise InputError(f"{name} {number}: {error}") from None
            except (TypeError, ValueError):
                raise InputError(
                    f"{name} {number}: {part} is malformed. Give numbers only, three to a point."
                ) from None
    if not any(source.value for source in antenna.sources):
        raise InputError("every source is 0. Give one a voltage or a current.")
    known_valid(antenna)


def known_valid(antenna: Antenna) -> Antenna:
    """Spare this antenna `validate`, for a maker that checks as it builds and is called in a search."""
    antenna.__dict__[_VALID] = True
    return antenna


def validate_part(part: Any, antenna: Antenna) -> None:
    """Check one part, and that the segments it names exist."""
    if isinstance(part, Wire):
        (x1, y1, z1), (x2, y2, z2) = part.start, part.end
        validate_wire(x1, y1, z1, x2, y2, z2, part.radius)
        _whole(part.segments, 1, "the number of segments")
        _whole(part.tag, 0, "the tag")
    elif isinstance(part, Source):
        _address(antenna, part.tag, part.segment)
        _finite(part.value)
        _one_of(part.kind, ("voltage", "slope", "current"))
    elif isinstance(part, TransmissionLine | Network):
        _line(part, antenna)
    elif isinstance(part, Patch):
        x, y, z = part.centre
        _finite(x, y, z, part.elevation, part.azimuth)
        _positive(part.area, "the area")
    elif isinstance(part, Ground):
        _ground(part)
    else:
        _load(part, antenna)


def validate_wire(x1: float, y1: float, z1: float, x2: float, y2: float, z2: float, radius: float) -> None:
    if not abs(x1) + abs(y1) + abs(z1) + abs(x2) + abs(y2) + abs(z2) < LARGEST:
        raise InputError(
            f"the wire's ends are not finite or lie beyond {LARGEST:g} m. Check its coordinates."
        )
    if abs(x2 - x1) + abs(y2 - y1) + abs(z2 - z1) < SMALLEST:
        raise InputError("the wire has no length. Give it two different ends.")
    if not SMALLEST <= radius < LARGEST:
        raise InputError(f"the wire's radius is {radius:g} m. Give one from {SMALLEST:g} to {LARGEST:g}.")


def _line(line: TransmissionLine | Network, antenna: Antenna) -> None:
    _address(antenna, line.tag1, line.segment1)
    _address(antenna, line.tag2, line.segment2)
    if isinstance(line, Network):
        _finite(line.y11, line.y12, line.y22)
        return
    _finite(line.length, line.shunt1, line.shunt2)
    _positive(line.impedance, "the line's impedance")
    if line.length < 0:
        raise InputError(f"the line's length is {line.length:g}. Give 0, for the straight distance, or more.")


def _load(load: RlcLoad | ImpedanceLoad | Conductivity, antenna: Antenna) -> None:
    _address(antenna, load.tag, load.first or 1)
    if load.last:
        _address(antenna, load.tag, load.last)
        if not 0 < load.first <= load.last:
            raise InputError(
                f"the load runs from segment {load.first} to {load.last}. "
                "Give a rising range, or 0 and 0 for all segments."
            )
    if isinstance(load, Conductivity):
        _positive(load.siemens_per_metre, "the conductivity")
    elif isinstance(load, ImpedanceLoad):
        _finite(load.ohms)
    else:
        _finite(float(load.ohms), float(load.henries), float(load.farads))
        if load.parallel and not (load.ohms or load.henries or load.farads):
            raise InputError(
                "a parallel load with no R, L or C cuts the wire. Give it a value, or remove it."
            )


def _ground(ground: Ground) -> None:
    _one_of(ground.kind, ("perfect", "reflection", "sommerfeld", "mininec"))
    _finite(ground.permittivity, ground.conductivity)
    if ground.kind != "perfect":
        _positive(ground.permittivity, "the ground's relative permittivity")
    if screen := ground.screen:
        if ground.kind != "reflection":
            raise InputError(
                "NEC-2 has radial screens only on reflection ground. Use that (GN 0), or real wires."
            )
        _whole(screen.count, 1, "the number of radials")
        _positive(screen.length, "the radials' length")
        _positive(screen.wire_radius, "the radials' wire radius")
    if cliff := ground.cliff:
        if ground.kind == "mininec":
            raise InputError("MININEC ground cannot have a cliff. Choose another kind of ground.")
        _finite(cliff.conductivity, cliff.distance, cliff.drop)
        _positive(cliff.permittivity, "the second medium's relative permittivity")


def _address(antenna: Antenna, tag: int, segment: int) -> None:
    _whole(segment, 1, "the segment number")
    antenna.segment_index(tag, segment)


def _whole(value: int, least: int, name: str) -> None:
    if (type(value) is not int and not isinstance(value, Integral)) or value < least:
        raise InputError(f"{name} is {value!r}. Give a whole number from {least}.")


def _positive(value: float, name: str) -> None:
    if not 0 < value < cmath.inf:
        raise InputError(f"{name} is {value:g}. Give a finite number above 0.")


def _finite(*values: complex) -> None:
    if not all(map(cmath.isfinite, values)):
        raise InputError("one of its values is NaN or infinite. Give finite numbers.")


def _one_of(kind: str, kinds: tuple[str, ...]) -> None:
    if kind not in kinds:
        raise InputError(f"its kind is {kind!r}. Choose from: {', '.join(kinds)}.")
