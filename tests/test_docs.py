import re

import pytest

import epitown
from scenarios.spec.loading import BUILT_IN
from tests.examples import PAGES, ROOT, run_page

KEY_PAGES = ("scenario", "diseases", "policies", "measures", "vaccination", "decide")
EACH_PAGE = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


@EACH_PAGE
def test_examples_run_and_print_what_is_shown(page, data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("EPITOWN_DATA", str(data))
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # the other cores have tests of their own
    assert run_page(page) == page.read_text("utf-8"), "refresh it: python -m tests.examples"


@EACH_PAGE
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def keys_in(schema):
    """The name of every key, in any table."""
    if isinstance(schema, dict):
        yield from schema.get("properties", ())
        schema = list(schema.values())
    for part in schema if isinstance(schema, list) else ():
        yield from keys_in(part)


def code_words(text):
    return {word for code in re.findall(r"`([^`\n]+)`", text) for word in re.findall(r"\w+", code)}


def test_the_reference_has_every_key_of_the_schema_and_no_other():
    keys = set(keys_in(epitown.schema()))
    text = "".join((ROOT / f"docs/{page}.md").read_text("utf-8") for page in KEY_PAGES)
    assert keys - code_words(text) == set()
    tables = re.findall(r"^\| Keys?\b.*\n((?:\|.*\n)+)", text.partition("## The answer")[0], re.M)
    listed = [row.split("|")[1] for table in tables for row in table.splitlines()]
    assert len(listed) > 100
    assert code_words("\n".join(listed)) - keys == set()


def test_the_reference_names_every_built_in_scenario():
    text = (ROOT / "docs/scenario.md").read_text("utf-8")
    assert [name for name in BUILT_IN if f"`{name}`" not in text] == []


def test_the_contents_list_every_page_in_the_order_of_the_site():
    site, contents = (
        re.findall(r"[\w/-]+\.md", (ROOT / name).read_text("utf-8"))
        for name in ("mkdocs.yml", "docs/index.md")
    )
    assert site == ["index.md", *contents]
    assert {ROOT / "docs" / name for name in site} == set(PAGES[1:])
