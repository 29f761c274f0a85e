"""Where an outing is made, and from where the person met has come."""

from abm.kernel.world import World
from footing.compiled import inlined

TO_PLACE, FROM_HOME = range(2)  # the tables of `World.journeys`


@inlined
def other_end(world: World, table: int, region: int, luck: float) -> int:
    """A row begins with the region itself, which is by far the likeliest."""
    low, high = 0, world.journeys.shape[2] - 1
    if luck < world.journeys[table, region, 0]:
        return region
    while high - low > 1:
        middle = (low + high) // 2
        if luck < world.journeys[table, region, middle]:
            high = middle
        else:
            low = middle
    return int((region + high) % world.journeys.shape[2])
