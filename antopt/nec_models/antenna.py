"""The antenna model: wires, sources, loads, lines and ground. Metres, ohms, henries, farads, siemens.

Segments are addressed as in NEC: by a tag and a number from 1 among the segments with that tag, or by
tag 0 and the absolute number. `line` is the deck line that a part came from (0 for none); it takes no
part in comparisons.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any, Generic, Literal, TypeVar

import numpy as np

from antopt.arrays import Floats, Ints
from antopt.errors import InputError

Point = tuple[float, float, float]

LIGHT_SPEED = 299.8
"""Metres times MHz, as NEC-2 rounds it."""


@dataclass(frozen=True, slots=True, init=False)
class Wire:
    """A straight wire of equal segments. Arcs, helices and tapers are chains of these."""

    start: Point
    end: Point
    radius: float
    segments: int
    tag: int = 0
    line: int = field(default=0, compare=False, repr=False)

    def __init__(
        self, start: Point, end: Point, radius: float, segments: int, tag: int = 0, line: int = 0
    ) -> None:
        # A search makes millions, and this takes half the time of a frozen dataclass's own way.
        _set_start(self, start)
        _set_end(self, end)
        _set_radius(self, radius)
        _set_segments(self, segments)
        _set_tag(self, tag)
        _set_line(self, line)


_set_start, _set_end, _set_radius, _set_segments, _set_tag, _set_line = (
    vars(Wire)[each.name].__set__ for each in fields(Wire)
)


@dataclass(frozen=True, slots=True)
class Patch:
    """A surface patch: its centre, its normal's elevation and azimuth in degrees, and its area."""

    centre: Point
    elevation: float
    azimuth: float
    area: float
    line: int = field(default=0, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Source:
    """A feed of `value` peak volts (EX 0, or EX 5 for "slope") or amperes (EX 6)."""

    tag: int
    segment: int
    value: complex = 1.0
    kind: Literal["voltage", "slope", "current"] = "voltage"
    line: int = field(default=0, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Load:
    """What all loads share: segments `first` to `last` of a tag, or all of them when `first` is 0."""

    tag: int = 0
    first: int = 0
    last: int = 0
    line: int = field(default=0, compare=False, repr=False, kw_only=True)


@dataclass(frozen=True, slots=True, kw_only=True)
class RlcLoad(Load):
    """R, L and C in each segment (LD 0 to 3). A zero leaves that part out."""

    ohms: float = 0.0
    henries: float = 0.0
    farads: float = 0.0
    parallel: bool = False
    per_metre: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class ImpedanceLoad(Load):
    """The same impedance in each segment at every frequency (LD 4)."""

    ohms: complex


@dataclass(frozen=True, slots=True, kw_only=True)
class Conductivity(Load):
    """Wire of finite conductivity (LD 5)."""

    siemens_per_metre: float


@dataclass(frozen=True, slots=True)
class TransmissionLine:
    """A lossless line between two segments (TL). Length 0 means the distance between their centres."""

    tag1: int
    segment1: int
    tag2: int
    segment2: int
    impedance: float
    length: float = 0.0
    crossed: bool = False
    shunt1: complex = 0.0
    shunt2: complex = 0.0
    line: int = field(default=0, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Network:
    """A reciprocal two-port between two segments, by its short-circuit admittances (NT)."""

    tag1: int
    segment1: int
    tag2: int
    segment2: int
    y11: complex
    y12: complex
    y22: complex
    line: int = field(default=0, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class RadialScreen:
    """NEC-2's approximate screen of `count` radials around the origin.

    It always acts on the currents, and on the far field unless told otherwise (RP modes 4 to 6).
    """

    count: int
    length: float
    wire_radius: float
    in_far_field: bool = True


@dataclass(frozen=True, slots=True)
class Cliff:
    """A second ground medium that starts `distance` from the origin, `drop` lower. Far field only."""

    permittivity: float
    conductivity: float
    distance: float
    drop: float
    circular: bool = False


@dataclass(frozen=True, slots=True)
class Ground:
    """The half-space below z = 0.

    "mininec" takes currents over perfect ground and the far field over real ground. `joined` carries the
    current of a wire that ends at z = 0 into its image (GE 1). A negative conductivity is the magnitude
    of the permittivity's imaginary part, as in NEC-2.
    """

    kind: Literal["perfect", "reflection", "sommerfeld", "mininec"] = "perfect"
    permittivity: float = 13.0
    conductivity: float = 0.005
    joined: bool = True
    screen: RadialScreen | None = None
    cliff: Cliff | None = None

    @property
    def pattern_mode(self) -> int:
        """The RP card's first field, without which NEC-2 leaves screens and cliffs out of the far field."""
        if self.kind == "mininec":
            return 3
        cliff = 0 if self.cliff is None else 3 if self.cliff.circular else 2
        if self.screen and self.screen.in_far_field:
            return cliff + 3 if cliff else 4
        return cliff

    def complex_permittivity(self, mhz: float) -> complex:
        """Relative permittivity for the time factor exp(+jωt)."""
        if self.conductivity < 0:
            return complex(self.permittivity, self.conductivity)
        return complex(self.permittivity, -59.96 * self.conductivity * LIGHT_SPEED / mhz)


_Value = TypeVar("_Value")


class _Kept(Generic[_Value]):
    """A property worked out on first use. Unlike Python 3.11's `cached_property`, it takes no lock."""

    def __init__(self, function: Callable[[Any], _Value]) -> None:
        self._function, self.__doc__ = function, function.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> _Value:
        if instance is None:
            return self  # type: ignore[return-value]
        value = instance.__dict__[self._function.__name__] = self._function(instance)
        return value


@dataclass(frozen=True)
class Antenna:
    """A complete model, in free space unless it has a ground.

    `joined_without_ground` is what NEC-2 makes of GE 1 with no GN card: free space, in which the current
    still does not fall to zero where a wire ends at z = 0.
    """

    wires: tuple[Wire, ...]
    sources: tuple[Source, ...]
    loads: tuple[Load, ...] = ()
    lines: tuple[TransmissionLine | Network, ...] = ()
    ground: Ground | None = None
    extended_kernel: bool = False
    patches: tuple[Patch, ...] = ()
    joined_without_ground: bool = field(default=False, repr=False)

    def __post_init__(self) -> None:
        for name in ("wires", "sources", "loads", "lines", "patches"):
            if type(getattr(self, name)) is not tuple:
                object.__setattr__(self, name, tuple(getattr(self, name)))

    @property
    def joined_at_zero(self) -> bool:
        """Whether current flows on from wire ends at z = 0 (GE 1)."""
        return self.joined_without_ground if self.ground is None else self.ground.joined

    @_Kept
    def wire_table(self) -> Floats:
        """One row a wire: start (3), end (3), radius, segments."""
        rows = [(*wire.start, *wire.end, wire.radius, wire.segments) for wire in self.wires]
        return np.array(rows, dtype=np.float64).reshape(-1, 8)

    @_Kept
    def segment_count(self) -> int:
        return sum(wire.segments for wire in self.wires)

    @_Kept
    def _runs_by_tag(self) -> dict[int, list[range]]:
        runs: dict[int, list[range]] = {}
        first = 0
        for wire in self.wires:
            runs.setdefault(wire.tag, []).append(range(first, first + wire.segments))
            first += wire.segments
        runs[0] = [range(first)]
        return runs

    def _with(self, **attributes: Any) -> "Antenna":
        """A quick `replace` for the deck reader. It keeps what is worked out, so the caller renews that."""
        twin = object.__new__(Antenna)
        twin.__dict__.update(self.__dict__, **attributes)
        return twin

    def segment_index(self, tag: int, segment: int) -> int:
        """The position, from 0, of an addressed segment among all segments."""
        runs = self._runs_by_tag.get(tag)
        if runs is None:
            raise InputError(f"no wire has tag {tag}. Use the tag of one of the wires.")
        offset = segment - 1
        for run in runs:
            if 0 <= offset < len(run):
                return run[offset]
            offset -= len(run)
        owner = f"tag {tag}" if tag else "the antenna"
        count = sum(map(len, runs))
        raise InputError(f"{owner} has no segment {segment}. Choose one from 1 to {count}.")

    def loaded_runs(self, load: Load) -> list[range]:
        """The positions, from 0, of the segments that a load sits on, as ranges."""
        if not load.first:
            self.segment_index(load.tag, 1)
            return self._runs_by_tag[load.tag]
        low = self.segment_index(load.tag, load.first)
        high = self.segment_index(load.tag, load.last or load.first) + 1
        runs = (range(max(run.start, low), min(run.stop, high)) for run in self._runs_by_tag[load.tag])
        return [run for run in runs if run]

    def loaded_segments(self, load: Load) -> Ints:
        """`loaded_runs` as one array."""
        return np.array([segment for run in self.loaded_runs(load) for segment in run], np.int64)

    def segment_ends(self) -> tuple[Floats, Floats]:
        """Where every segment starts and ends: two arrays of shape (segments, 3)."""
        table = self.wire_table
        counts = table[:, 7].astype(np.int64)
        wire = np.repeat(np.arange(len(counts)), counts)
        position = np.arange(len(wire)) - (np.cumsum(counts) - counts)[wire]
        step = ((table[:, 3:6] - table[:, :3]) / table[:, 7:])[wire]
        starts = table[wire, :3] + position[:, None] * step
        return starts, starts + step
