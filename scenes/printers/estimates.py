"""Estimates a build's time, powder and cost from the figures in the user's own printer file."""

import math
from typing import Self

from pydantic import Field, model_validator

from scenes.inputs.scene_tables import Table

LARGEST = 1e9
A_DENSITY = "a density in kg/m3 from 50 up, such as 450"  # The lower limit catches a density in g/cm3.
NEEDS = {  # Each figure, and another without which it cannot be used.
    "seconds_per_layer": "layer_height",
    "overhead_minutes": "seconds_per_layer",
    "hourly_rate": "seconds_per_layer",
    "powder_density": "part_density",
    "part_density": "powder_density",
    "powder_price": "powder_density",
    "refresh": "powder_price",
}


class Rates(Table):
    """The keys of a printer file from which estimates are made. No preset has any."""

    layer_height: float | None = Field(
        default=None, ge=1e-4, le=LARGEST, description="millimetres, such as 0.11"
    )
    seconds_per_layer: float | None = Field(default=None, gt=0, le=LARGEST, description="seconds, above zero")
    overhead_minutes: float | None = Field(
        default=None, ge=0, le=LARGEST, description="minutes, zero or more"
    )
    powder_density: float | None = Field(default=None, ge=50, le=LARGEST, description=A_DENSITY)
    part_density: float | None = Field(default=None, ge=50, le=LARGEST, description=A_DENSITY)
    refresh: float | None = Field(default=None, ge=0, le=100, description="a percentage from 1 to 100")
    powder_price: float | None = Field(
        default=None, ge=0, le=LARGEST, description="a price per kg, zero or more"
    )
    hourly_rate: float | None = Field(
        default=None, ge=0, le=LARGEST, description="a price per hour, zero or more"
    )

    @model_validator(mode="after")
    def _refresh_is_in_percent(self) -> Self:
        if self.refresh and self.refresh < 1:
            raise ValueError(f"refresh is a percentage: give {100 * self.refresh:g}, not {self.refresh:g}")
        return self

    def given(self) -> dict[str, float]:
        """Return the figures for estimates that are given, by key."""
        return self.model_dump(include=set(Rates.model_fields), exclude_none=True)

    def unusable(self) -> list[str]:
        """Return a sentence for each figure that is given without another that it needs."""
        return [
            f"{name} is not used for estimates, because {needed} is missing."
            for name, needed in NEEDS.items()
            if getattr(self, name) is not None and getattr(self, needed) is None
        ]

    def estimates(self, height: float, room: float, solid: float) -> dict[str, float]:
        """Return those of `hours`, `powder_kg` and `cost` that the figures allow.

        The build is `height` millimetres high, and its parts take `solid` of its `room` cubic millimetres.
        """
        found, costs = {}, []
        if self.layer_height and self.seconds_per_layer:
            layers = math.ceil(round(height / self.layer_height, 6))
            overhead = (self.overhead_minutes or 0) if layers else 0
            found["hours"] = layers * self.seconds_per_layer / 3600 + overhead / 60
            if self.hourly_rate is not None:
                costs.append(self.hourly_rate * found["hours"])
        if self.powder_density and self.part_density:
            fused = solid * self.part_density / 1e9
            found["powder_kg"] = fused + (room - solid) * self.powder_density / 1e9
            if self.powder_price is not None:
                fresh = found["powder_kg"] * (100 if self.refresh is None else self.refresh) / 100
                costs.append(self.powder_price * max(fresh, fused))
        # A cost that silently lacked one of its priced terms would be too low.
        prices = sum(price is not None for price in (self.hourly_rate, self.powder_price))
        return found | ({"cost": sum(costs)} if costs and len(costs) == prices else {})
