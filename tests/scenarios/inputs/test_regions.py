"""Region tables, commuting, maps and deliveries, as people have them."""

import json

import numpy as np
import openpyxl
import pytest

import epitown
from footing.errors import InputError
from scenarios.spec.loading import parse
from scenarios.spec.variants import option_of
from tests.support import scenario

TABLE = "region,name,people\n01,Aby,3000\n02,Beck,1000\nNA,All Saints,2000\n"
FLOWS = "home,work,commuters\n01,01,8\n01,02,2\n02,02,5\nNA,01,1\nNA,NA,3\n"
SHARES = [[0.8, 0.2, 0], [0, 1, 0], [0.25, 0, 0.75]]


def square(x, y=0, side=1):
    return [[x, y], [x + side, y], [x + side, y + side], [x, y + side], [x, y]]


def geojson(*features):
    each = [
        {
            "type": "Feature",
            "properties": about,
            "geometry": {"type": "Polygon", "coordinates": rings},
        }
        for about, rings in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": each})


@pytest.fixture
def saved(tmp_path):
    def save(name, text):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return save


@pytest.fixture
def read(saved):
    return lambda **files: scenario(
        regions={k: saved(k, v) for k, v in ({"table": TABLE} | files).items()}
    )


@pytest.mark.parametrize(
    "table",
    [
        TABLE,
        "subpop,population,label\n01,3000,Aby\n02,1000,Beck\nNA,2000,All Saints\nTotal,6000,\n",
        "Census 2021\n\nState code;FIPS;County;Pop. 2021\n"
        "7;01;Aby;3.000,0\n7;02;Beck;1.000\n7;NA;All Saints;2.000\n\nSource: ours\n",
        "lad19cd,lad19nm,All ages,0-17,18+\n"
        "01,Aby,3000,900,2100\n02,Beck,1000,0,1000\nNA,All Saints,2000,1,1999\n",
        "id,name,age,people\n01,Aby,0-17,900\n01,Aby,18+,2100\n"
        "02,Beck,0-17,1\n02,Beck,18+,999\nNA,All Saints,0-17,1\nNA,All Saints,18+,1999\n",
    ],
)
def test_tables(read, table):
    geography = read(table=table).geography
    assert (geography.ids, geography.names) == (("01", "02", "NA"), ("Aby", "Beck", "All Saints"))
    assert geography.sizes.tolist() == [3000, 1000, 2000]
    if "18+" in table:
        assert geography.ages[0, :18].sum() == pytest.approx(0.3)


@pytest.mark.parametrize(
    "flows",
    [
        FLOWS,
        "Flow,To,From\n8,1,1\n1,2,1\n1,2,1\n5,2,2\n1,1,NA\n3,NA,NA\n",
        "ori;dest;amount\nAby;Aby;0,8\nAby;Beck;0,2\nAll Saints;Aby;1\nAll Saints;All Saints;3\n",
        ",NA,02,01,Total\n01,,2,8,10\nNA,3,0,1,4\n02,0,5,0,5\nTotal,3,7,9,19\n",
        "work,01,02,NA\n01,8,0,1\n02,2,5,0\nNA,0,0,3\n",
        "8 2 0\n0 5 0\n1 0 3\n",
    ],
)
def test_commuting(read, flows):
    geography = read(commuting=flows).geography
    assert geography.commuting == pytest.approx(np.array(SHARES))
    assert ("added up" in "".join(geography.notes)) == flows.startswith("Flow")


def test_a_workbook_that_has_lost_its_zeros(tmp_path, saved):
    book = openpyxl.Workbook()
    book.active.title = "Flows"
    for row in [["home", "work", "commuters"], [1, 1, 8], [1, 2, 2], ["NA", 1, 1], ["NA", "NA", 3]]:
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    regions = {"table": saved("t.csv", TABLE), "commuting": f"{tmp_path}/book.xlsx#Flows"}
    assert scenario(regions=regions).geography.commuting == pytest.approx(np.array(SHARES))


def test_flows_keep_to_their_ids_when_the_table_changes(read):
    chosen = read(commuting=FLOWS)
    rows = [region.model_dump() for region in chosen.regions.table]
    turned = chosen.with_values({"regions.table": rows[::-1]})
    assert turned.geography.commuting == pytest.approx(np.array(SHARES)[::-1, ::-1])
    with pytest.raises(InputError, match="commuting has the id 'NA', which is not in the table"):
        chosen.with_values({"regions.table": rows[:2]})


def test_a_map_is_joined_by_the_property_that_fits_and_thinned(read):
    turn = np.linspace(0, -2 * np.pi, 50_000)
    disc = np.c_[5 + np.cos(turn), np.sin(turn)].tolist()
    features = [
        ({"row": 1, "code": 2}, [disc]),
        ({"row": 2, "code": 1}, [square(0), square(0.25, 0.25, 0.5)]),
        ({"row": 3, "code": "far"}, [square(100)]),
    ]
    geography = read(map=geojson(*features)).geography
    (outer, hole), (circle,), none = geography.outlines

    def area(ring):
        return (ring[:, 0] @ np.roll(ring[:, 1], -1) - ring[:, 1] @ np.roll(ring[:, 0], -1)) / 2

    assert list(map(area, (outer, hole, circle))) == pytest.approx([1, -0.25, np.pi], rel=0.02)
    assert len(circle) < 2000 and not none and "lacks 1" in geography.notes[0]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"table": TABLE + "01,Again,5\n"}, "rows 2 and 5, both have the id '01'"),
        ({"table": TABLE.replace("1000", "0")}, "row 3: the region '02' has nobody in it"),
        ({"table": TABLE.replace("1000", "")}, "row 3, column 3 .C.: a blank cell is not a number"),
        ({"table": TABLE.replace("Beck", "Beck, upper")}, "row 3, has more cells than the header"),
        ({"table": TABLE.replace("people", "folk")}, 'no column headed `people`.*column = "folk"'),
        ({"table": "id,lat,lon\na,120,0\n"}, "'120' is not a latitude"),
        ({"commuting": FLOWS + "01,03,1\n"}, "row 7, column 2 .B.: the id '03' is not in regions"),
        ({"commuting": ",01,02,04\n01,1,1,1\n"}, "the id '04' is not in regions.table"),
        ({"commuting": ",01,02\n01,1,1\n1,1,1\n"}, "two rows for '01'"),
        (
            {"commuting": FLOWS.replace(",2\n", ",-2\n")},
            "row 3.*from '01' to '02' is -2; commuters",
        ),
        ({"map": geojson(({"code": "X"}, [square(0)]))}, "matches no id of regions.table.*'X'"),
        ({"map": geojson(({"code": "01"}, [square(4e5)]))}, "not in degrees"),
        ({"map": geojson(({"code": "01"}, [[[1], [2]]]))}, "feature 1 .'01'., has damaged"),
        ({"map": '{"type": "Topology"}'}, "is TopoJSON"),
    ],
)
def test_faults_are_named(read, files, message):
    with pytest.raises(InputError, match=message) as caught:
        read(**files)
    assert "\n" not in str(caught.value)


def test_a_saved_scenario_needs_no_file(read):
    table = TABLE.replace("Aby", '"=1+""é\\\x7f"')
    chosen = read(table=table, commuting=FLOWS, map=geojson(({"id": "01"}, [square(0)])))
    again = parse(chosen.to_toml().encode(), "saved")
    assert again.regions == chosen.regions and again.geography.names[0] == '=1+"é\\\x7f'
    with pytest.raises(InputError, match=r"regions.table names a file, which is not allowed here"):
        parse(b'format = 2\nregions.table = "table"', "uploaded")


def test_an_option_may_name_other_flows(saved):
    saved("t.csv", TABLE), saved("f.csv", FLOWS)
    text = 'format = 2\nregions.table = "t.csv"\noptions.road.regions.commuting = "f.csv"'
    chosen = parse(epitown.load(saved("s.toml", text)).to_toml().encode(), "saved")
    assert option_of(chosen, "road").geography.commuting == pytest.approx(np.array(SHARES))


def test_an_option_with_other_regions_keeps_their_size_when_saved():
    tables = {
        name: [{"id": "a", "people": people}] for name, people in (("now", 500), ("then", 900))
    }
    chosen = scenario(regions__table=tables["now"], options__grown__regions__table=tables["then"])
    assert option_of(parse(chosen.to_toml().encode(), "saved"), "grown").population.size == 900


def test_the_uk_is_read_and_saved_compactly(data):
    files = {"table": "uk_districts.csv", "commuting": "uk_commuting_matrix.csv"}
    chosen = scenario(regions={key: data / "regions" / name for key, name in files.items()})
    flows = np.array(chosen.regions.commuting.flows)
    assert (chosen.population.size, len(chosen.geography), flows.sum()) == (
        66_435_550,
        380,
        24_240_505,
    )
    assert len(chosen.to_toml()) < 700_000


@pytest.mark.parametrize(
    ("text", "supply"),
    [
        ("day,doses\n14,50\n7,100\n14,25\n", {"7": 100, "14": 75}),
        (
            "Date;Doses delivered;Cumulative doses\n13.01.2021;1.500;1.500\n02.02.2021;900;2.400\n",
            {"2021-01-13": 1500, "2021-02-02": 900},
        ),
        ("date,doses\n01/02/2021,5\n", "could be 1 February 2021 or 2 January.*as in 2021-01-31"),
        ("day,doses\n1,-5\n", "row 2, column 2 .B.: '-5' is not a number of doses"),
        ("day,doses\n1,5\nsoon,5\n", "'soon' is not a whole day"),
    ],
)
def test_deliveries(saved, text, supply):
    keys = {
        "start_date": "2021-01-04",
        "policies__jabs": {"kind": "vaccination", "supply": saved("s.csv", text)},
    }
    if isinstance(supply, str):
        with pytest.raises(InputError, match=supply):
            scenario(**keys)
    else:
        assert parse(scenario(**keys).to_toml().encode(), "saved").policies["jabs"].supply == supply
