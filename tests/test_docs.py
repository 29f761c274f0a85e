import re

import pytest

from scenarios.spec.scenario import POLICY_KINDS, Scenario
from tests.examples import PAGES, ROOT, run_page

EACH_PAGE = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


@EACH_PAGE
def test_examples_run_and_print_what_is_shown(page, data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("EPITOWN_DATA", str(data))
    assert run_page(page) == page.read_text("utf-8"), "refresh it: python -m tests.examples"


@EACH_PAGE
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_every_scenario_key_is_documented():
    from contacts.policies.base import Trigger
    from contacts.regions import Commuting, Region, Regions
    from contacts.schools import School
    from disease.compartments import Compartment
    from disease.strains import Immunity, Variant

    plain = Scenario()
    tables = [plain.population, plain.population.contacts, plain.disease, plain.timetable]
    outings = plain.timetable.profile
    tables += [outings, outings.pupil]
    kinds = [Scenario, Compartment, Trigger, School, *map(type, tables), *POLICY_KINDS.values()]
    kinds += [Regions, Region, Commuting, Immunity, Variant]
    pages = ("scenario", "model", "policies", "measures")
    words = set(
        re.findall(r"\w+", "".join((ROOT / f"docs/{p}.md").read_text("utf-8") for p in pages))
    )
    assert {key for kind in kinds for key in kind.model_fields} - words == set()
