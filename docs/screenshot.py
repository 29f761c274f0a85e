"""Make docs/page.png, the README's picture of the live page. It needs `chromium` on PATH."""

import io
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect

sys.path.insert(0, str(Path(__file__).parent.parent))
from tests.viz.page.driving import Viewer, chromium, serving

PICTURE = Path(__file__).with_name("page.png")


def main() -> None:
    with serving() as server, chromium() as browser:
        viewer = Viewer(browser, server.address, height=970, device_scale_factor=1.5)
        viewer.show("Compare")
        viewer.press("Pin as baseline")
        viewer.show("Live")
        viewer.step(days=35)
        viewer.slide("Adults in lockdown", 30)
        viewer.step(days=30, hours=10)
        expect(viewer.page.locator(".beside .span-name")).to_be_visible()
        viewer.wait_for_twins()
        viewer.wait_until_still()
        viewer.page.evaluate("document.activeElement.blur()")
        cut = viewer.page.locator(".below").bounding_box()["y"]
        png = viewer.page.screenshot(clip={"x": 0, "y": 0, "width": 1440, "height": cut - 1})
        picture = Image.open(io.BytesIO(png)).convert("RGB")
    # A palette makes the file a third of the size.
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=3, dither=Image.Dither.NONE).save(
        PICTURE, optimize=True
    )
    print(f"{PICTURE}: {PICTURE.stat().st_size // 1000} kB")


if __name__ == "__main__":
    main()
