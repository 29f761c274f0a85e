"""Countries under the many names that data files give them."""

from functools import cache

from scenarios.inputs.text import words

# Names in common use that ISO 3166 does not list. Kosovo's code is the one in general use.
_ALIASES = {
    "ARE": ("UAE",),
    "BES": ("Bonaire, Saint Eustatius and Saba", "Caribbean Netherlands"),
    "BIH": ("Bosnia", "Bosnia-Herzegovina"),
    "BRN": ("Brunei",),
    "CIV": ("Ivory Coast",),
    "COD": (
        *("Democratic Republic of the Congo", "Dem. Republic of the Congo", "Congo, Dem. Rep."),
        *("Congo (Kinshasa)", "DR Congo", "DRC"),
    ),
    "COG": ("Congo (Brazzaville)", "Congo, Rep."),
    "CPV": ("Cape Verde",),
    "CUW": ("CuraÃ§ao",),  # as ECDC's files spell it
    "EGY": ("Egypt, Arab Rep.",),
    "FLK": ("Falkland Islands",),
    "FRO": ("Faeroe Islands",),
    "FSM": ("Micronesia", "Micronesia (country)"),
    "GBR": ("UK", "Great Britain", "Britain", "United Kingdom of Great Britain"),
    "GRC": ("EL",),
    "HKG": ("Hong Kong SAR", "China, Hong Kong SAR", "Hong Kong SAR, China"),
    "IRN": ("Iran, Islamic Rep.",),
    "KOR": ("Korea", "Korea, South", "Republic of Korea", "Korea, Rep.", "S. Korea"),
    "LAO": ("Lao PDR", "Lao People's Dem. Republic"),
    "MAC": ("Macau", "Macao SAR", "China, Macao SAR", "Macao SAR, China"),
    "MAF": ("Saint Martin",),
    "MKD": ("Macedonia", "TFYR Macedonia"),
    "MMR": ("Burma",),
    "NLD": ("Holland", "Netherlands (Kingdom of the)"),
    "PCN": ("Pitcairn Islands",),
    "PRK": ("Korea, North", "Dem. People's Rep. of Korea", "DPRK"),
    "PSE": (
        *("Palestine", "West Bank and Gaza", "Palestinian Territories"),
        "occupied Palestinian territory",
        "occupied Palestinian territory, including east Jerusalem",
    ),
    "RUS": ("Russia",),
    "SHN": ("Saint Helena",),
    "SWZ": ("Swaziland",),
    "SXM": ("Sint Maarten",),
    "TLS": ("East Timor", "Timor"),
    "TUR": ("Turkey",),
    "VAT": ("Holy See", "Vatican", "Vatican City"),
    "VIR": ("United States Virgin Islands", "US Virgin Islands"),
    "XKX": ("Kosovo", "Kosovo[1]", "Kosovo (under UNSC res. 1244)", "XK", "XKX"),
}
_FILLERS = frozenset({"the", "of", "and"})


def country_code(name: str) -> str | None:
    """The ISO alpha-3 code for a country's name or code, or None. Near misses never match."""
    key = _key(name)
    return _codes().get(key.zfill(3) if key.isdigit() else key)


def _key(name: str) -> str:
    kept = [word for word in words(name) if word not in _FILLERS] or words(name)  # AND is Andorra
    return "".join("saint" if word == "st" and len(kept) > 1 else word for word in kept)


@cache
def _codes() -> dict[str, str]:
    import pycountry

    fields = ("name", "official_name", "common_name", "alpha_2", "alpha_3", "numeric")
    listed = {
        country.alpha_3: [name for field in fields if (name := getattr(country, field, None))]
        for country in pycountry.countries
    }
    return {
        _key(name): code
        for spellings in (listed, _ALIASES)
        for code, names in spellings.items()
        for name in names
    }
