"""What shortening the borders cost."""

from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class Compaction:
    """How a result with ``compact`` compares with the cheapest division found.

    Attributes:
        allowance: the share by which the cost was allowed to rise.
        cheapest_cost: the cost of the cheapest division.
        cheapest_border_km: the length of its borders.
        extra_cost: the share by which the result's cost is higher.
        min_border_km: it is proved that no division within the allowance has shorter borders; ``None`` without a proof.
    """

    allowance: float
    cheapest_cost: float
    cheapest_border_km: float
    extra_cost: float
    min_border_km: float | None

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        return asdict(self)
