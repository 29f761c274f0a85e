"""Where a key that was given at the top of a scenario belongs."""

from collections.abc import Iterable, Mapping
from typing import Any

from contacts.policies.base import Policy
from contacts.policies.movement import Hours
from contacts.regions import Regions
from contacts.timetable import Timetable
from disease.definition import Disease
from footing.errors import InputError, likeliest, spelled
from footing.spec import Spec
from scenarios.spec.population import Population

_TABLES: dict[str, type[Spec]] = {
    "disease": Disease,
    "population": Population,
    "regions": Regions,
    "timetable": Timetable,
}


def refuse_misplaced(
    tables: Mapping[str, Any], top_keys: Iterable[str], kinds: Mapping[str, type[Policy]]
) -> None:
    """A policy's key comes before the normal week's, which would answer the opposite question."""
    top_keys = list(top_keys)
    if not (given := next((key for key in tables if key not in top_keys), None)):
        return
    policies = tables.get("policies")
    keys_of = {
        f"policies.{name}": _keys_of(policy, kinds)
        for name, policy in (policies.items() if isinstance(policies, dict) else ())
    }
    if isinstance(tables[given], dict) and f"policies.{given}" in keys_of:
        whole = ".".join(["policies", given, *map(str, list(tables[given])[:1])])
        raise InputError(f"'{given}' is a policy; did you mean {whole}?")
    keys_of |= {table: list(kind.model_fields) for table, kind in _TABLES.items()}
    key = likeliest(given, [*(key for keys in keys_of.values() for key in keys), *top_keys])
    if key is None or key in top_keys:
        return
    homes = [table for table, keys in keys_of.items() if key in keys]
    if homes == ["timetable"] and key in Hours.model_fields:
        raise InputError(
            f"'{given}' belongs in a policy: to test other hours, give policies.NAME.kind = \"hours\" "
            f"and policies.NAME.{key}; timetable.{key} only redefines the normal week."
        )
    homes = [table for table in homes if table != "timetable"] or homes
    problem = f"'{given}' belongs in [{homes[0]}]" if key == given else f"unknown key '{given}'"
    raise InputError(f"{problem}; did you mean {' or '.join(f'{home}.{key}' for home in homes)}?")


def _keys_of(policy: Any, kinds: Mapping[str, type[Policy]]) -> list[str]:
    if isinstance(policy, Policy):
        return list(type(policy).model_fields)
    kind = kinds.get(spelled(str(policy.get("kind")), kinds)) if isinstance(policy, dict) else None
    return list(kind.model_fields) if kind else []
