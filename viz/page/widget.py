"""The page as a Jupyter widget, which is also what the Solara server shows."""

import re
from collections.abc import Sequence
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

import anywidget

from scenarios.inputs.data_folder import DataFolder
from scenarios.spec.scenario import Scenario
from viz.page.tab import Tab

_FOLDER = Path(__file__).parent
# Later ones override earlier.
_STYLES = ("page", "bars", "controls", "charts", "tables", "town", "regions", "timeline", "decide")
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./(\w+\.js)";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export (?!default)", re.MULTILINE)


def _script() -> str:
    """The modules in js/ as one, since a widget has no address to import others from."""
    sources = {path.name: path.read_text("utf-8") for path in sorted(_FOLDER.glob("js/*.js"))}
    needs = {name: _IMPORT.findall(source) for name, source in sources.items()}
    in_order = TopologicalSorter(needs).static_order()
    return "\n".join(_EXPORT.sub("", _IMPORT.sub("", sources[name])) for name in in_order)


class LivePage(anywidget.AnyWidget):
    """The live page of one scenario. `close()` stops it and frees its model."""

    _esm = _script()
    _css = "\n".join((_FOLDER / "css" / f"{name}.css").read_text("utf-8") for name in _STYLES)

    def __init__(
        self, scenario: Scenario, data: DataFolder = None, remembers: bool = False
    ) -> None:
        super().__init__()
        self._tab = Tab(scenario, data, self._post, remembers)
        self.on_msg(self._deliver)

    def close(self) -> None:
        if tab := getattr(self, "_tab", None):
            tab.close()
        super().close()

    def _deliver(self, _widget: Any, command: Any, buffers: Sequence[Any]) -> None:
        if isinstance(command, dict):
            self._tab.receive(command, buffers)

    def _post(self, message: dict[str, Any], buffers: Sequence[bytes]) -> None:
        self.send(message, list(buffers))
