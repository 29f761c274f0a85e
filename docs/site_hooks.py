"""What MkDocs needs to make a site of pages that are written to be read in the repository."""

import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File

ROOT = Path(__file__).parent.parent
_LINKED = ("examples/*.*", "disease/built_in/*.toml")  # outside docs/


def on_files(files: Any, config: Any) -> Any:
    for path in (path for pattern in _LINKED for path in ROOT.glob(pattern)):
        files.append(
            File.generated(config, path.relative_to(ROOT).as_posix(), abs_src_path=str(path))
        )
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    """Point links at those copies, and drop the mark of an example that the tests skip."""
    markdown = re.sub(r"\]\(\.\./(?=(\.\./)*(examples|disease)/)", "](", markdown)
    return re.sub(r"^(```\w+) skip$", r"\1", markdown, flags=re.MULTILINE)
