"""epitown, hour by hour, beside other packages at daily steps: one core, a million people, 180 days.

    python benchmarks/peers.py [--people N] [--repeats N] [--only starsim,covasim]

Each peer is installed from PyPI into its own environment under benchmarks/.peers. The models take
turns, each in a new process, and the table gives medians of CPU time. Allow 20 minutes.
"""

import argparse
import json
import statistics
import sys

from common import HERE, ONE_CORE, output_of, peer_python, report

PEERS = {
    "starsim": "starsim==3.7.4",
    "covasim": "covasim==3.1.9",
    "epiworld": "epiworldpy==0.17.0.post2",
    "laser": "laser-generic==1.1.0",
}
LABELS = {"epitown": "epitown, r0 3.2", "epitown_default": "epitown, r0 2.5", **PEERS}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", default=",".join(PEERS))
    options = parser.parse_args()
    pythons = dict.fromkeys(("epitown", "epitown_default"), sys.executable)
    pythons |= {name: str(peer_python(name, PEERS[name])) for name in options.only.split(",")}
    runs: dict[str, list[dict[str, float]]] = {name: [] for name in pythons}
    for seed in range(1, options.repeats + 1):
        for name, python in pythons.items():
            line = output_of(python, HERE / "one_model.py", name, options.people, seed, **ONE_CORE)
            runs[name].append(json.loads(line))
            print(f"{name}, seed {seed}: {line}", file=sys.stderr)
    medians = {
        name: {key: statistics.median(run[key] for run in each) for key in each[0]}
        for name, each in runs.items()
    }
    ours, default = medians["epitown"], medians["epitown_default"]
    print("| Model | Set-up, s | Run, s | Total, s | Times epitown's | Peak MB | Infected |")
    print("|---|---|---|---|---|---|---|")
    for name, row in medians.items():
        print(
            f"| {LABELS[name]} | {row['set_up']:.2f} | {row['run']:.2f} | {row['total']:.2f} | "
            f"{row['total'] / ours['total']:.1f} | {row['megabytes']:.0f} | {row['infected']:.0%} |"
        )
    if rivals := [medians[name]["total"] for name in ("starsim", "covasim") if name in medians]:
        lead = min(rivals) / ours["total"]
        report("Against the faster of Starsim and Covasim", f"{lead:.1f} times", "20", lead >= 20)
    if "starsim" in medians:
        lead = medians["starsim"]["total"] / default["total"]
        report("At r0 2.5, against Starsim", f"{lead:.1f} times", "60", lead >= 60)
    if "laser" in medians:
        lead = medians["laser"]["total"] / default["total"]
        report("At r0 2.5, against LASER", f"{lead:.2f} times", "ahead", lead > 1)
    report("Memory", f"{default['megabytes']:.0f} MB", "under 500 MB", default["megabytes"] < 500)


if __name__ == "__main__":
    main()
