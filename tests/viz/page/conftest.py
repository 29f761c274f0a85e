import os
import shutil
from urllib.parse import urlsplit

import pytest

from tests.viz.page.driving import Viewer, chromium, serving
from viz.page.live_run import warm_up

SMALL_TOWN = """
format = 2
days = 40
[population]
size = 1500
[disease]
preset = "seir"
r0 = 3
fatality = 0.05
"""


@pytest.fixture(scope="session")
def has_chromium():
    if shutil.which("chromium") is None:
        missing = pytest.fail if os.environ.get("CI") else pytest.skip
        missing("needs a browser: put chromium on PATH")


@pytest.fixture(scope="module")
def browser(has_chromium):
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def small_town(tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "small.toml"
    path.write_text(SMALL_TOWN)
    return path


@pytest.fixture(scope="session")
def server(has_chromium, small_town):
    """With no data folder, and no network to fetch one from."""
    warm_up()  # compiling on a busy machine can outlast any patience
    without_data = {key: value for key, value in os.environ.items() if key != "EPITOWN_DATA"}
    with serving(small_town, env=without_data) as running:
        yield running


@pytest.fixture
def open_tab(browser, server):
    """Every tab must end with no console error, and no request to another machine."""
    viewers = []

    def opened(**options):
        viewers.append(Viewer(browser, server.address, **options))
        return viewers[-1]

    yield opened
    for viewer in viewers:
        viewer.leave()
        assert viewer.errors == []
        addresses = [urlsplit(url.removeprefix("blob:")) for url in viewer.requests]
        assert {url.hostname for url in addresses if url.scheme != "data"} == {"127.0.0.1"}


@pytest.fixture
def viewer(open_tab):
    return open_tab()
