"""The fewest containers, and the last of them filled as low as possible.

Urgent parts go into the first, and each customer's parts stay together where that takes no further one.
"""

from collections import Counter

from packing.model.goal import Goal
from packing.model.layout import Layout
from packing.model.part import Part, usual_priority


class FewestBins(Goal):
    opens_containers = True

    def rank(self, layout: Layout) -> tuple[float, ...]:
        """Only the delay of the most urgent parts matters more than the number of bins."""
        *volumes, last, room = super().rank(layout)
        delays = _delays(layout)
        return *volumes, *delays[:1], last, *delays[1:], _splits(layout), room


def _delays(layout: Layout) -> list[float]:
    """Return, for each urgent priority from the highest down, its volume times the bins that it waits."""
    delays = dict.fromkeys(sorted({part.priority for part in layout.problem.parts}, reverse=True), 0.0)
    waits: Counter[Part] = Counter()
    for placement in layout.packed:
        waits[placement.part] += placement.container
    for part in layout.problem.parts:
        delays[part.priority] += waits[part] * part.volume
    usual = usual_priority(layout.problem.parts)
    return [delay for priority, delay in delays.items() if priority > usual]


def _splits(layout: Layout) -> int:
    """Return the number of bins that the customers are in, beyond one each."""
    pairs = {(p.part.customer, p.container) for p in layout.packed if p.part.customer}
    return len(pairs) - len({customer for customer, _ in pairs})
