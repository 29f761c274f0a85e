"""The data folder: public files that epitown reads, downloaded into the cache when missing."""

import os
from pathlib import Path

from footing.errors import InputError
from footing.folders import cache_folder

_HOST = "https://raw.githubusercontent.com"

# A file's address is the value of the first key that its name starts with, plus the rest.
_ADDRESSES = {
    "places/": "epistorm/epydemix-data/333273bad1fe3f666363ad7aeedaf17a412f4b1c/",
    "demography/": (
        "AMC-LAEB/flu-antiviral-stockpile/3b7759325118429cb285cec94b95e63055f0090f/data/"
    ),
    "jhu/": "CSSEGISandData/COVID-19/master/csse_covid_19_data/csse_covid_19_time_series/",
    "jhu-2020-vintage/": (
        "ricoferdian/csse_covid_19_data/11b9d04a5aa64d46351f79955312f21b64abe145/"
        "csse_covid_19_time_series/"
    ),
    "ecdc/ecdc-2020-06-07.csv": (
        "meredithwan/covid-dash-app/d6aad13cca8c0488d9270a1fe334e1dafa3a45fc/"
        "COVID-19-geographic-disbtribution-worldwide.csv"
    ),
}

DataFolder = str | Path | None


def data_file(name: str, data: DataFolder = None) -> Path:
    """The path of a public file such as `places/locations.csv`.

    It is looked for in `data` (else `EPITOWN_DATA`), then in the cache, and is otherwise
    downloaded into the cache. A folder that the user names is never written to.
    """
    return local_file(name, data) or _download(name)


def local_file(name: str, data: DataFolder = None) -> Path | None:
    """Like `data_file`, but None where that would download."""
    paths = (folder / name for folder in (*_named_folder(data), cache_folder() / "data"))
    return next((path for path in paths if path.exists()), None)


def _named_folder(data: DataFolder) -> list[Path]:
    named = data or os.environ.get("EPITOWN_DATA")
    if not named:
        return []
    if not Path(named).is_dir():
        raise InputError(f"The data folder {named} does not exist; check --data or EPITOWN_DATA.")
    return [Path(named)]


def _download(name: str) -> Path:
    import pooch

    prefix = next(prefix for prefix in _ADDRESSES if name.startswith(prefix))
    host = os.environ.get("EPITOWN_MIRROR", _HOST).rstrip("/")
    address = f"{host}/{_ADDRESSES[prefix]}{name.removeprefix(prefix)}"
    path = cache_folder() / "data" / name
    pooch.get_logger().setLevel("WARNING")
    try:
        pooch.retrieve(
            address, None, path.name, path.parent, downloader=pooch.HTTPDownloader(timeout=30)
        )
    except OSError as error:
        raise InputError(
            f"{name} is not in the data folder and could not be downloaded from {address} "
            f"({type(error).__name__}); connect to the network, or point --data or EPITOWN_DATA "
            "at a folder that has it."
        ) from error
    return path
