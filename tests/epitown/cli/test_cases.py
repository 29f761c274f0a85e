import json

from scenarios.inputs.cases import read_cases

FILE = """\
when;city;kind;ill;dead
01/03/2020;=Haifa[red];lab;1.200;1
02/03/2020;=Haifa[red];lab;1.500;0
04/03/2020;=Haifa[red];lab;1.400;2
05/03/2020;=Haifa[red];lab;1.900;1
01/03/2020;=Haifa[red];survey;7;7
"""
OPTIONS = (
    *("--column", "cases=ill", "--where", "kind=lab", "--date-order", "dmy", "--decimal", "comma"),
    *("--counts", "cases=cumulative,deaths=daily", "--until", "2020-03-04"),
)


def test_json_has_the_contracts_keys(cli, data):
    done = cli("cases", "jhu-2020-vintage", "--place", "uk", "--data", data, "--json")
    summary = json.loads(done.stdout)
    keys = ("first_day", "last_day", "total_cases", "total_deaths")
    assert [summary[key] for key in keys] == ["2020-01-22", "2020-06-01", 276_332, 39_045]


def test_it_shows_what_was_understood_and_saves_a_clean_copy(cli, tmp_path):
    (tmp_path / "f.csv").write_text(FILE)
    done = cli("cases", "f.csv", *OPTIONS, "--out", "clean", cwd=tmp_path)
    for understood in ("=Haifa[red]", "day/month/year", "cumulative", "1,400", "cases: 2020-03-03"):
        assert understood in done.stdout
    assert "Corrections: 2" in done.stdout
    copy = tmp_path / "clean/daily.csv"
    assert ",'=Haifa[red]" in copy.read_text()
    assert list(read_cases(copy).cumulative.cases) == [1200, 1500, 1450, 1400]


def test_a_doubt_is_one_sentence_and_status_2(cli, tmp_path):
    (tmp_path / "f.csv").write_text(FILE)
    done = cli("cases", "f.csv", "--json", cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert "row 2" in done.stderr
    assert "--date-order dmy" in done.stderr
