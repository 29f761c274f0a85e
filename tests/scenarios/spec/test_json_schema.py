import json
import re
import tomllib

import pytest
from jsonschema import Draft7Validator

import epitown
from scenarios.spec.loading import BUILT_IN, parse
from tests.examples import BLOCK, PAGES, ROOT

SHORT_FORMS = """
format = 2
start_date = 2027-01-04
timetable.outings.pupil = { weekday = 0.1 }
timetable.public_holidays = [3, 2027-02-01]
regions = { table = [{ id = 1, people = 50 }, { id = "b", people = 50 }], commuting = [[3, 1], [1, 9]] }
disease = { initial_regions = 1, susceptibility = { 0 = 0.5, 20 = 1 } }
policies.shut = { kind = "close", settings = "school", regions = [1, "b"] }
policies.jab = { kind = "vaccination", doses = [{}, { after_days = 21 }], priority = "65+" }
options.later = { policies.shut.from_day = 9, "disease.r0" = 2 }
uncertain.disease.r0 = { low = 1, high = 2 }
"""


@pytest.fixture(scope="module")
def is_valid():
    schema = epitown.schema()
    Draft7Validator.check_schema(schema)

    def check(text):
        as_editors_see_it = json.loads(json.dumps(tomllib.loads(text), default=str))
        return Draft7Validator(schema).is_valid(as_editors_see_it)

    return check


def test_every_scenario_that_is_shipped_stored_or_shown_fits_the_schema(is_valid):
    files = [*BUILT_IN.values(), *ROOT.glob("docs/*.toml"), *ROOT.glob("tests/fixtures/**/*.toml")]
    texts = [path.read_text("utf-8") for path in files]
    blocks = [block for page in PAGES for block in BLOCK.findall(page.read_text("utf-8"))]
    for text in (text for kind, text in blocks if kind.startswith("toml")):
        texts.append(text if re.search("^format", text, re.M) else f"format = 2\n{text}")
    assert [text for text in texts if not is_valid(text)] == []


def test_short_forms_and_files_fit(is_valid):
    parse(SHORT_FORMS.encode(), "short")
    assert is_valid(SHORT_FORMS)
    assert is_valid('format = 2\npopulation.ages = { file = "a.csv", where = { year = 2020 } }')


@pytest.mark.parametrize(
    "line",
    [
        "dayz = 3",
        "days = 0",
        'engine = "steam"',
        'population.size = "many"',
        "population.schools.primary.class_sise = 20",
        "population.schools.nursery.class_size = 20",
        "disease.strains.new.severty = 2",
        "disease.initial_ages = [1, 2, 3]",
        "policies.a = { from_day = 3 }",
        'policies.a = { kind = "close", adults = 0.5 }',
        'policies.a = { kind = "lockdown", adults = 2 }',
        'policies.a = { kind = "close", settings = "shops" }',
        "options.a.seed = 3",
        "options.a.disease.r00 = 3",
        'uncertain."disease.r0" = { low = 1, hihg = 2 }',
    ],
)
def test_the_schema_refuses_what_the_loader_refuses(is_valid, line):
    text = f"format = 2\n{line}"
    with pytest.raises(epitown.InputError):
        parse(text.encode(), "wrong")
    assert not is_valid(text)
