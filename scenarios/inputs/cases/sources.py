"""The published formats, and the files that a source's name stands for."""

from pathlib import Path

from footing.errors import InputError
from scenarios.inputs.cases.layout import Table
from scenarios.inputs.data_folder import DataFolder, data_file
from scenarios.inputs.text import fold

JHU = "JHU"
_JHU_SERIES = ("confirmed", "deaths", "recovered")
_JHU_SUBFOLDERS = (".", "csse_covid_19_time_series", "csse_covid_19_data/csse_covid_19_time_series")
_BUILT_IN = {
    **{
        folder: [f"{folder}/time_series_covid19_{series}_global.csv" for series in _JHU_SERIES]
        for folder in ("jhu", "jhu-2020-vintage")
    },
    "ecdc": ["ecdc/ecdc-2020-06-07.csv"],
}
_SIGNATURES = {
    JHU: {"provincestate", "countryregion"},
    "ECDC": {"cases", "deaths", "countriesandterritories"},
    "WHO": {"datereported", "country", "newcases", "cumulativecases"},
    "Our World in Data": {"date", "continent", "totalcases", "newcases"},
}
# For columns whose names do not say.
PUBLISHED_KINDS = {JHU: "cumulative", "ECDC": "daily"}


def source_files(source: str | Path, data: DataFolder) -> list[Path]:
    """A built-in name, given as text, wins over a folder of that name; `./jhu` is the folder."""
    if isinstance(source, str) and source.lower() in _BUILT_IN and not Path(source).is_file():
        return [data_file(name, data) for name in _BUILT_IN[source.lower()]]
    if "://" in str(source):
        raise InputError(f"{source} is an address; download the file, and give its path.")
    path = Path(source).expanduser()
    if not path.exists():
        raise InputError(
            f"{source} does not exist; give a file, JHU's folder, or one of {', '.join(_BUILT_IN)}."
        )
    if not path.is_dir():
        return [path]
    for folder in _JHU_SUBFOLDERS:
        files = (path / folder / f"time_series_covid19_{s}_global.csv" for s in _JHU_SERIES)
        if found := [file for file in files if file.exists()]:
            return found
    raise InputError(
        f"{source} is a folder without JHU's time_series_covid19_confirmed_global.csv; "
        "name the file that you mean."
    )


def recognise(table: Table) -> str:
    names = {fold(table.header[column]) for column in table.plain_columns}
    for publisher, signature in _SIGNATURES.items():
        if signature <= names and bool(table.dated) == (publisher == JHU):
            return publisher
    return "wide table" if table.dated else "long table"
