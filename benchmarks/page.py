"""The live page in headless Chromium: frames a second, the delay of Pause, closing, and Ctrl-C."""

import signal
import statistics
import sys
import time
from pathlib import Path

import psutil
from common import verdict

sys.path.insert(0, str(Path(__file__).parent.parent))
from tests.viz.page.driving import Viewer, chromium, serving, wait_until

FRAMES_A_SECOND = 30
PAUSE_SECONDS = 0.2
EXIT_SECONDS = 2
WATCHED_SECONDS = 8

# Every picture of the town ends in one putImageData.
COUNT_PAINTS = """() => {
    window.paints = [];
    const prototype = CanvasRenderingContext2D.prototype, put = prototype.putImageData;
    prototype.putImageData = function (...given) {
        paints.push(performance.now());
        put.apply(this, given);
    };
}"""
PAUSE = """async (button) => {
    const pressed = performance.now();
    button.click();
    await new Promise((resolve) => setTimeout(resolve, 1500));
    return (paints.at(-1) - pressed) / 1000;
}"""


def watch(viewer: Viewer, speed: str, seconds: float) -> tuple[float, float, float]:
    """Frames a second, hours a second, and the seconds from Pause to the last frame."""
    page = viewer.page
    viewer.field("Speed").select_option(label=speed)
    viewer.press("Play")
    first_hour, start = viewer.hour(), page.evaluate("paints.length = 0, performance.now()")
    page.wait_for_timeout(1000 * seconds)
    paints, end = page.evaluate("[paints.length, performance.now()]")
    hours, elapsed = viewer.hour() - first_hour, (end - start) / 1000
    pause = page.get_by_role("button", name="Pause").evaluate(PAUSE)
    return paints / elapsed, hours / elapsed, pause


def report_play(viewer: Viewer, people: int) -> None:
    viewer.field("Size").fill(str(people))
    viewer.press("Rebuild from day 0")
    wait_until(lambda: f"{people:,} people" in viewer.page.locator(".scenario").inner_text())
    viewer.wait_for_hour(0)
    viewer.step(days=21)
    viewer.wait_for_twins()
    print(viewer.page.locator(".town .hint").inner_text().split(".")[0])
    pauses = []
    for speed in ("4 hours a second", "12 hours a second", "7 days a second"):
        frames, hours, pause = watch(viewer, speed, WATCHED_SECONDS)
        pauses.append(pause)
        print(
            f"  at {speed}: {frames:.0f} frames and {hours:.1f} hours a second; target "
            f"{FRAMES_A_SECOND} frames: {verdict(frames >= FRAMES_A_SECOND and hours > 0)}"
        )
    print(
        f"  from Pause to a still picture: median {statistics.median(pauses):.2f} s, longest "
        f"{max(pauses):.2f} s; target {PAUSE_SECONDS} s: {verdict(max(pauses) <= PAUSE_SECONDS)}"
    )


def main() -> None:
    with serving("--set", "population.size=1000") as server, chromium() as browser:
        viewer = Viewer(browser, server.address)
        viewer.page.evaluate(COUNT_PAINTS)
        for people in (20_000, 1_000_000):
            report_play(viewer, people)

        process = psutil.Process(server.process.pid)
        open_mb = process.memory_info().rss / 1e6
        viewer.leave()
        time.sleep(5)
        closed_mb = process.memory_info().rss / 1e6
        print(
            f"closing that tab: the server goes from {open_mb:.0f} MB to {closed_mb:.0f} MB; "
            f"target lower: {verdict(closed_mb < open_mb)}"
        )

        Viewer(browser, server.address).press("Play")
        start = time.perf_counter()
        server.process.send_signal(signal.SIGINT)
        server.process.wait()
        seconds = time.perf_counter() - start
        print(
            f"Ctrl-C while playing: {seconds:.1f} s; target {EXIT_SECONDS} s: "
            f"{verdict(seconds <= EXIT_SECONDS)}"
        )


if __name__ == "__main__":
    main()
