"""The compiled kernel. Its cost follows infections, not people times hours.

Nobody is visited unless an event in the calendar names them. Start reading at `loop.advance`.

    world         the arrays that hold a run
    calendar      events, filed under their hour
    illness       entering and leaving the stages of the disease
    attempts      the contacts that cases will try today
    ceilings      how often each person makes them
    aiming        whom they reach
    scouting      a second thread, which aims ahead of the first
    transmission  which of them infect
    journeys      in which region an outing is made, and with whom
    protection    what is left of immunity and of doses
    parts         counts by region, strain and vaccination status
    confinement   isolation and quarantine, and so where someone really is
    measures      the notices of `testing`, `tracing` and vaccines
    scales        multipliers that a user's model puts on people
    actions       what such a model may do to arrays of people
    arrivals      the first cases, immunity at the start, imported cases
    masks         choosing among a chunk's rows
    prefetch      asking for memory ahead of its use
    loop          the order of things within an hour
"""
