"""What strains, waning and boosters cost the agents: a million people, `covid19`, one core.

python benchmarks/strains.py
"""

from common import report
from speed import MILLION, fresh

PLAIN = MILLION | {"disease.preset": "covid19", "days": 360}
WANING = {"half_life_days": 180, "floor": 0.2, "severe_half_life_days": 700}
RICH = {
    "disease.immunity": WANING | {"against_severe": 0.7},
    "disease.strains.second": {"from_day": 100, "transmissibility": 1.3, "cross_protection": 0.7},
    "disease.strains.third": {"from_day": 220, "transmissibility": 1.6, "cross_protection": 0.5},
    "policies.course": WANING | {"kind": "vaccination", "from_day": 60, "doses": [{}, {}]},
    "policies.booster": WANING | {"kind": "vaccination", "from_day": 240, "booster": True},
}
UNUSED = {
    "disease.strains.late": {"from_day": 359, "cross_protection": 0.5},
    "policies.late": {"kind": "vaccination", "from_day": 400},
}


def main() -> None:
    plain, rich = fresh(PLAIN), fresh(PLAIN | RICH)
    each = [1e6 * run["seconds"] / run["infections"] for run in (rich, plain)]
    figure = f"{each[0]:.2f} against {each[1]:.2f} microseconds, {each[0] / each[1]:.2f} times"
    figure += f"; {rich['infections']:,.0f} and {plain['infections']:,.0f} infections"
    what = "An infection, with three strains, waning, two doses and a booster"
    report(what, figure, "at most 1.5 times", each[0] <= 1.5 * each[1])
    waiting = fresh(PLAIN | UNUSED)["seconds"] / plain["seconds"]
    print(f"A strain and a vaccine that are given, but have not come: {waiting:.2f} times")


if __name__ == "__main__":
    main()
