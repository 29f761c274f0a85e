"""A user's own people: reading them, filling in the rest, and writing a town out."""

import gzip
import json
import pickle

import numpy as np
import pandas as pd
import pytest

import epitown
from contacts.strata import Strata
from contacts.timetable import Layer, Role
from footing.errors import InputError
from scenarios.running.cautions import about_setup
from scenarios.running.setup import prepare
from scenarios.spec.loading import parse
from tests.support import assert_mean, assert_share, scenario

# Two homes. The children share a school, and two of the adults a workplace; the last has neither.
PEOPLE = [
    (40, "a", "", "w"),
    (35, "b", "", "w"),
    (8, "a", "s", ""),
    (8, "b", "s", ""),
    (70, "b", "", ""),
]
LAYOUTS = {
    "own": ("age,household,school,workplace", "{0},{1},{2},{3}", ""),
    "RTI": (
        "sp_id,sp_hh_id,stcotrbg,age,sex,sp_school_id,sp_work_id",
        "7,{1},010,{0},1,{2},{3}",
        "",
    ),
    "FRED": ("sp_id\tsp_hh_id\tage\tsex\tschool_id\twork_id", "7\t{1}\t{0}\tM\t{2}\t{3}", "X"),
    "GEMS": ("id,age,sex,household,schoolclass,office", "7,{0},1,{1},{2},{3}", "-1"),
    "ixa": ("age,homeId,schoolId,workplaceId", "{0},{1},{2},{3}", ""),
    "SynthPops": (",age,hhid,scid,sc_teacher,wpid", "0,{0}.0,{1},{2},,{3}", ""),
}


@pytest.fixture
def read(tmp_path):
    def from_text(text, **values):
        (path := tmp_path / "people.csv").write_text(text, "utf-8")
        return scenario(population__people=path, **values)

    return from_text


def notes_of(chosen):
    return " ".join(about_setup(prepare(chosen)))


def places_of(table, column):
    """Who shares each place, whatever the places' numbers."""
    return sorted(tuple(rows) for rows in table.groupby(column).indices.values())


@pytest.fixture(scope="module")
def county():
    chosen = scenario("regions", population__size=4000, options=None, uncertain=None, days=150)
    return chosen, epitown.people(chosen)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_are_known_by_their_headers(read, layout):
    header, form, none = LAYOUTS[layout]
    rows = [form.format(*(cell or none for cell in person)) for person in PEOPLE]
    table = epitown.people(read("\n".join([header, *rows]))).table
    assert table["age"].tolist() == [40, 8, 35, 8, 70]
    assert table["role"].tolist() == ["worker", "pupil", "worker", "pupil", "neither"]
    assert places_of(table, "household") == [(0, 1), (2, 3, 4)]
    assert (places_of(table, "class"), places_of(table, "workplace")) == ([(1, 3)], [(0, 2)])


def test_synthpops_json_with_its_staff_and_care_homes(read):
    blank = dict.fromkeys(["hhid", "scid", "wpid", "sc_teacher", "ltcf_res", "ltcfid"])
    rows = [
        {"age": 9, "hhid": 0, "scid": 0},
        {"age": 30, "hhid": 0, "scid": 0, "sc_teacher": 1},
        {"age": 50, "hhid": 1, "ltcfid": 0},
        *[{"age": 101, "ltcf_res": 1, "ltcfid": 0}] * 2,
    ]
    listed = epitown.people(
        read(json.dumps({n: blank | row | {"contacts": {}} for n, row in enumerate(rows)}))
    )
    assert listed.table["role"].tolist() == ["pupil", "teacher", "worker", "neither", "neither"]
    assert places_of(listed.table, "household") == [(0, 1), (2,), (3, 4)]
    assert "People aged 100 or more: 2" in listed.summary["notes"][0]


@pytest.mark.parametrize("ending", ["csv", "csv.gz", "parquet", "xlsx"])
def test_a_town_written_out_is_read_back(county, tmp_path, ending):
    chosen, listed = county
    path = tmp_path / f"town.{ending}"
    listed.table.to_excel(path, index=False) if ending == "xlsx" else listed.save(path)
    again = epitown.people(chosen.with_values({"population.people": path}))
    pd.testing.assert_frame_equal(
        *(each.table[["age", "role", "region", "work_region"]] for each in (listed, again))
    )
    for column in ("household", "school", "class", "workplace"):
        assert places_of(again.table, column) == places_of(listed.table, column)


def test_it_gives_the_same_epidemic_and_needs_the_file_no_more(county, tmp_path):
    chosen, listed = county
    path = listed.save(tmp_path / "town.csv")
    own = chosen.with_values({"population.people": path})
    path.unlink()
    first, second = (epitown.run(each, runs=20, workers=1) for each in (chosen, own))
    for key in ("attack_rate", "peak_infectious"):
        assert_mean(first.runs[key] - second.runs[key], 0)
    twins = [epitown.run(each, engine="ode").summary["attack_rate"] for each in (chosen, own)]
    assert twins[0] == pytest.approx(twins[1], abs=1e-6)

    saved = parse(own.to_toml().encode(), "saved")
    assert epitown.run(saved, runs=2, workers=1).runs.equals(second.runs[:2])
    assert np.array_equal(
        pickle.loads(pickle.dumps(prepare(own))).town.group, prepare(own).town.group
    )
    model = epitown.Model(own)
    model.advance(20)
    resumed = epitown.Model.resume(model.save(tmp_path / "day-20"))
    model.advance(40), resumed.advance(40)
    assert resumed.counts == model.counts


def test_a_region_column_makes_regions(county, tmp_path):
    chosen, listed = county
    own = scenario(population__people=listed.save(tmp_path / "town.parquet"))
    order = [own.geography.ids.index(id) for id in chosen.geography.ids]
    assert own.geography.sizes[order].tolist() == chosen.geography.sizes.tolist()
    built = prepare(chosen).mixing.regions.commuting
    assert own.geography.commuting[np.ix_(order, order)] == pytest.approx(built)


@pytest.mark.parametrize("given", [[], ["role"], ["school", "workplace"], ["class", "workplace"]])
def test_what_is_missing_is_filled_in(county, read, given):
    chosen, listed = county
    table = listed.table.copy()
    table.loc[table["role"] == "teacher", ["school", "class", "workplace"]] = None, None, 999
    text = table[["age", "household", "region", *given]].to_csv(index=False)
    town = prepare(read(text, regions=chosen.regions.model_dump())).town
    made = prepare(chosen).town
    (idle, at_desks, _, teachers), expected = np.bincount(town.role), np.bincount(made.role)
    assert at_desks == pytest.approx(expected[Role.PUPIL], abs=5)  # enrolment is rounded by age
    assert_share(idle, town.size, expected[Role.NEITHER] / town.size)
    assert len(town.class_age) < teachers <= 2 * len(town.class_age)
    assert (
        len(made.class_age) / 2 < len(town.class_age) < 1.2 * len(made.class_age)
    )  # tiny years share
    home, pupils = town.region_of(np.arange(town.size)), town.role == Role.PUPIL
    at_school = pupils | (town.role == Role.TEACHER)
    assert (town.group_region[town.group] == home)[at_school].all()
    assert ((town.group >= 0) == (town.role != Role.NEITHER)).all()
    assert (np.diff(town.class_school) >= 0).all() and np.diff(town.group_start).min() > 0


def test_wyoming_and_its_three_traps(data):
    chosen = scenario(population__people=data / "regions" / "ixa_wyoming_people.csv")
    about = epitown.check(chosen).summary
    assert [about[key] for key in ("people", "households", "schools", "workplaces")] == [
        1006,
        414,
        2,
        100,
    ]
    for trap in ("the 100 of 'workplaceId' into 49", "a school and a workplace: 40", "(up to 88)"):
        assert trap in " ".join(about["notes"])
    for engine in ("agents", "ode", "pairs", "chain"):
        assert 0.5 < epitown.run(chosen, engine=engine).summary["attack_rate"] < 0.95


def test_classes_of_several_ages_and_levels_keep_their_contacts(read):
    rng = np.random.default_rng(1)
    ages = 3 + np.arange(240) // 20 + rng.integers(3, size=240)
    rows = [f"{age},{n},{n // 12 % 2},{n // 12}\n40,{n},,\n" for n, age in enumerate(ages)]
    closed = {"kind": "close", "from_age": 9}
    setup = prepare(read("age,household,school,class\n" + "".join(rows), policies__shut=closed))
    town, mixing = setup.town, setup.mixing
    regime = setup.schedule.fullest()
    strata = Strata(mixing, [regime])
    young = (strata.role == Role.PUPIL) & (strata.age < 9)
    by_twin = (strata.sizes * young) @ strata.contacts(regime)[Layer.CLASS] @ young
    counted = 0.0
    for members in np.split(town.group_members, town.group_start[1:-1])[: len(town.class_age)]:
        kinds = town.kind[members[(town.role[members] == Role.PUPIL) & (town.age[members] < 9)]]
        rates = mixing.pair_rates[Layer.CLASS][np.ix_(kinds, kinds)]
        counted += (rates.sum() - rates.trace()) / (len(members) - 1)
    assert by_twin == pytest.approx(counted)
    contacts = epitown.check(setup.scenario).contacts.query("setting == 'school'")
    assert contacts["realised"].to_numpy() == pytest.approx(contacts["target"].to_numpy())


def test_other_columns_reach_the_model(read, tmp_path):
    text = (
        "age;household;person_id;Income (k);zip;dead;note\n"
        "40;b;1;1,5;01;true;=1\n9;a;2;;02;false;x\n41;b;3;2;03;false;\n"
    )
    people = epitown.Model(read(text, disease__initial_infected=1)).people
    assert people.file_row.tolist() == [0, 2, 1] and people.age.tolist() == [40, 41, 9]
    assert (people.person_id.tolist(), people.zip.tolist()) == (["1", "3", "2"], ["01", "03", "02"])
    assert people.Income_k == pytest.approx([1.5, 2, np.nan], nan_ok=True)
    assert people.dead_in_file.tolist() == [True, False, False]
    epitown.people(read(text), tmp_path / "out.csv")
    assert "'=1" in (tmp_path / "out.csv").read_text()


def test_oddities_are_counted(read):
    text = (
        "age,household,school,workplace,role\n"
        "1,a,s,0,\n9,a,s,0,\n30,,,w,\n30,b,u,0,teacher\n30,b,,v,neither\n"
    )
    notes = notes_of(read(text, disease__initial_infected=1))
    for odd in (
        "'workplace' is 0: 3",
        "no household: 1",
        "no level takes: 1",
        "no pupils: 1",
        "no adult: 1",
        "no use for: 1",
        "one person: 2",
    ):
        assert odd in notes


@pytest.mark.parametrize("tail", ["", "\n,,\nSource: our survey,,\n"])
def test_a_long_file_reads_like_a_short_one(tmp_path, tail):
    rows = [f"{n % 90};{n // 3:012}; {n % 7 or ''}" for n in range(30_000)]
    text = "\r\n".join(["Région 4", "", "Age;Household;Office", *rows]) + tail.replace(",", ";")
    (path := tmp_path / "long").write_bytes(gzip.compress(text.encode("cp1252")))
    places = prepare(scenario(population__people=path)).town.places()
    assert (places["households"], places["workplaces"]) == (10_000, 6)
    path.write_text(text.replace(rows[29_000], "old;1;1"), "utf-8-sig", newline="")
    with pytest.raises(InputError, match="row 29004, column Age: 'old' is not an age"):
        scenario(population__people=path)


@pytest.mark.parametrize(
    ("text", "values", "message"),
    [
        ("age,sex\n1,m\n2,f\n", {}, "no column `household`"),
        ("age,household\n20-24,1\n2,1\n", {}, "row 2, column age: '20-24' is not an age"),
        ("age,household,role\n20,1,\n2,1,head\n", {}, "row 3, column role: 'head' is not a role"),
        ("age,household\n20,5.6E+16\n2,5.6E+16\n", {}, "have lost digits"),
        (
            "age,household\n" + "".join(f"9,56000000{n}00000000\n" for n in range(9)),
            {},
            "lost digits",
        ),
        (
            "age,household\n20,1\n2,1\n",
            {"population__size": 9},
            "size is 9, but the file of people lists 2",
        ),
        ("age,household\n20,1\n2,1\n", {"population__ages": {0: 1}}, "people and ages exclude"),
        ("age,household\n20,1\n2,1\n", {"regions__table": [{"id": "a"}]}, "no column `region`"),
        (
            "age,household,region\n20,1,a\n2,2,b\n",
            {"regions__table": [{"id": "a"}]},
            "the id 'b' is not in",
        ),
        (
            "age,household,region\n20,1,a\n2,2,a\n",
            {"regions__table": [{"id": "a"}, {"id": "b"}]},
            "'b' has nobody",
        ),
    ],
)
def test_faults_are_named(read, text, values, message):
    with pytest.raises(InputError, match=message):
        read(text, **values)


def test_packed_people_that_were_edited_are_refused(read):
    text = read("age,household\n20,1\n2,1\n").to_toml()
    with pytest.raises(InputError, match=r"population.people is damaged"):
        prepare(parse(text.replace("packed = 'UEFSM", "packed = '").encode(), "saved"))


def test_the_command(cli, tmp_path):
    arguments = "people", "--set", "population.size=500", "--to", tmp_path / "town.csv"
    assert (
        json.loads(cli(*arguments, "--json").stdout)["people"]
        == len(pd.read_csv(arguments[-1]))
        == 500
    )
    with pytest.raises(InputError, match="exists already"):
        epitown.people("town", arguments[-1])
