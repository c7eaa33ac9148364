"""The page, used as a reader would use it."""

import base64
import csv
import io
import json
import os
import re
from xml.etree import ElementTree

import polars as pl
import pytest
from browsing import MISSING, open_page, start_browser
from matplotlib.image import imread
from samples import ROOT, ragged, shuffled, walk
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

import hppanel
from hppanel import plot

WORLD = pl.read_csv(ROOT / "data/world_bank.csv").drop_nulls("rgdppc").filter(pl.len().over("country") > 15)


@pytest.fixture(scope="module")
def browser():
    if (started := start_browser()) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(MISSING)
    with started:
        yield started


class Reader:
    def __init__(self, browser, path):
        self.browser, self.path = browser, path

    def open(self, result, width=1400, height=800, **options):
        plot.pack(result, self.path, **options)
        open_page(self.browser, self.path, width, height)

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def run(self, script, *arguments):
        return self.browser.execute_script(f"return {script}", *arguments)

    def texts(self, selector):
        return self.run("[...document.querySelectorAll(arguments[0])].map(each => each.textContent)", selector)

    def names(self):
        return self.texts(".row .name")

    def press(self, *keys):
        ActionChains(self.browser).send_keys(*keys).perform()

    def point(self, across=0):
        ActionChains(self.browser, duration=0).move_to_element_with_offset(self.find("#frame"), across, -50).perform()

    def values(self):
        """The period under the cursor, and the numbers by the heading of their row."""
        assert self.find("#values").is_displayed()
        head, *rows = self.run(
            "[...document.querySelectorAll('#values tr')].map(r => [...r.cells].map(c => c.textContent))"
        )
        return head[0], {
            name: [None if text == "–" else float(text.replace(",", "")) for text in rest] for name, *rest in rows
        }

    def lines(self, pane):
        """Those that plotly was given, with None at gaps."""
        return self.run("chart.box.data.filter(t => t.line && t.yaxis == arguments[0]).map(t => t.y)", pane)

    def years_in_view(self):
        return [int(end[:4]) for end in self.run("chart.box.layout.xaxis.range")]

    def search(self, *keys):
        self.run("byId('search').focus(), byId('search').select()")
        self.press(Keys.BACKSPACE, *keys)

    def colours(self):
        return dict(self.run("chart.curves.map(curve => [curve.name, curve.colour])"))

    def saved(self, button):
        """The file that a click on it saves."""
        folder = self.path.parent / button
        self.browser.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(folder)})
        self.find(f"#{button}").click()
        self.wait_for(lambda: [file for file in folder.glob("*.???") if file.stat().st_size])
        return next(folder.glob("*.???"))

    def spot(self, selector):
        """Its left, top, width and height, once it is in view."""
        self.run("arguments[0].scrollIntoView({block: 'center', inline: 'nearest'})", found := self.find(selector))
        box = self.run("arguments[0].getBoundingClientRect()", found)
        return box["left"], box["top"], box["width"], box["height"]

    def touch(self, *points):
        for number, (x, y) in enumerate(points):
            event = {"type": "touchMove" if number else "touchStart", "touchPoints": [{"x": x, "y": y}]}
            self.browser.execute_cdp_cmd("Input.dispatchTouchEvent", event)
        self.browser.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    def wait_for(self, condition):
        WebDriverWait(self.browser, 10, poll_frequency=0.05).until(lambda _: condition())


@pytest.fixture
def reader(browser, tmp_path):
    """Whatever a test does, the page must raise no error, and ask for nothing but itself."""
    path = tmp_path / "page.html"
    yield Reader(browser, path)
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    asked = {event["params"]["request"]["url"] for event in events if event["method"] == "Network.requestWillBeSent"}
    assert [entry["message"] for entry in browser.get_log("browser")] == []
    asked = {url.partition("#")[0] for url in asked}
    assert {url for url in asked if not url.startswith(("data:", "blob:", "chrome:"))} == {path.as_uri()}


@pytest.fixture(scope="module")
def world():
    return hppanel.filter_panels(shuffled(WORLD), "rgdppc", by=["iso3c", "country"], time="year", log=True)


def shown(result, *columns, **where):
    """A row of the result, to the digits that the page shows."""
    return [None if value is None else float(f"{value:.6g}") for value in result.filter(**where)[columns].row(0)]


def test_search_sort_and_scroll(reader, world):
    reader.open(world)
    assert reader.find("#caption").text == "HP filter, λ = 6.25 · two-sided · in logs"
    assert "Cycles are in log points" in reader.find("#units").text
    latest = world.sort("year").group_by("country").last().sort("rgdppc_cycle")["country"].to_list()
    for expected in latest[::-1], latest:
        reader.find("#sort-cycle button").click()
        assert reader.names()[:20] == expected[:20]
    ActionChains(reader.browser).key_down(Keys.CONTROL).send_keys("a").key_up(Keys.CONTROL).perform()
    assert reader.names() == latest and all(name in reader.run("String(getSelection())") for name in latest)
    for search, found in ("KOREA rep", {"Korea, Rep."}), ("deu | gréece", {"Germany", "Greece"}), ("zzz", set()):
        reader.find("#search").clear()
        reader.find("#search").send_keys(search)
        assert set(reader.names()) == found
        assert reader.find("#count").text == f"{len(found)} of {len(latest)} series"
    assert reader.find("#no-match").is_displayed()


def test_choose_hover_overlay_and_zoom(reader, world):
    columns = "rgdppc", "rgdppc_trend", "rgdppc_cycle"
    reader.open(world)
    reader.find("#search").send_keys("germany|greece")
    reader.find(".row:nth-child(2)").click()
    assert reader.find("#chosen").text == "Greece"
    assert reader.lines("y2") == [world.filter(country="Greece").sort("year")["rgdppc_cycle"].to_list()]
    reader.point(14)  # the middle of the axis
    data, trend, cycle = shown(world, *columns, country="Greece", year=2010)
    assert reader.values() == ("2010", {"Data": [data], "Trend": [trend], "Cycle": [cycle]})

    reader.find(".row:nth-child(1) input").click()
    drag = ActionChains(reader.browser).move_to_element_with_offset(reader.find("#frame"), 40, -50)
    drag.click_and_hold().move_by_offset(60, 0).move_by_offset(60, 0).release().perform()
    reader.wait_for(lambda: reader.years_in_view()[0] >= 2010)
    reader.point(14)
    year, values = reader.values()
    assert 2012 <= int(year) <= 2014
    assert values == {name: shown(world, *columns, country=name, year=int(year)) for name in ("Greece", "Germany")}
    ActionChains(reader.browser).pause(0.4).double_click().perform()
    reader.wait_for(lambda: reader.years_in_view() == [1999, 2020])


def test_keyboard_alone(reader, world):
    reader.open(world)
    reader.press("/", "united", Keys.DOWN, Keys.DOWN, Keys.ENTER)
    assert reader.find("#chosen").text == "United Kingdom"
    reader.press(Keys.DOWN, Keys.SPACE)
    assert reader.texts("#legend li")[:2] == ["United Kingdom", "United States"]
    for _ in range(15):
        if reader.run("document.activeElement.id") != "frame":
            reader.press(Keys.TAB)
    reader.press(Keys.LEFT, Keys.LEFT)
    year, values = reader.values()
    assert (year, values["United States"][2:]) == ("2019", shown(world, "rgdppc_cycle", iso3c="USA", year=2019))
    reader.press("++")
    assert reader.years_in_view()[0] > 2012
    reader.press(Keys.HOME)
    assert reader.values()[0] == "2000" and reader.years_in_view()[1] < 2007
    reader.press("0")
    assert reader.years_in_view() == [1999, 2020]
    reader.press("/", Keys.BACKSPACE)
    reader.find("#sort-panel button").send_keys(Keys.ENTER)
    assert reader.names()[0] == "Zimbabwe"
    reader.press("/", Keys.DOWN, *[Keys.SPACE + Keys.DOWN] * 8)
    assert len(reader.lines("y2")) == 9 and "At most 9" in reader.find("#note").text


def test_users_text_stays_text(reader):
    ids = ["</script><b>", "<!--<script>", "<i>$title</i> & %{y}"]
    frame = ragged(3, shortest=9).select("t", id=pl.col("id").replace_strict(dict(enumerate(ids))), **{"<u>": "y"})
    reader.open(hppanel.filter_panels(frame, "<u>", by="id", time="t"), title="</title><b>$numbers")
    assert sorted(reader.names()) == sorted(ids)
    assert reader.browser.title == reader.find("h1").text == "</title><b>$numbers"
    reader.press("/", *[Keys.DOWN + Keys.SPACE] * 3)
    reader.point()
    assert set(reader.values()[1]) == set(reader.texts("#legend li")[:3]) == set(ids)
    assert reader.texts("b, i, u") == []


@pytest.mark.parametrize("most_exact", [1_000_000, 0])
def test_gaps_are_drawn_as_gaps(reader, monkeypatch, most_exact):
    monkeypatch.setattr("hppanel.plot._page.writing.MAX_EXACT", most_exact)
    frame = ragged(3, shortest=40).filter(pl.col("t") != 25).with_columns(y=pl.when(pl.col("t") != 32).then("y"))
    with pytest.warns(hppanel.HPPanelWarning):
        result = hppanel.filter_panels(
            frame.filter((pl.col("id") > 0) | (pl.col("t") == 30)), "y", by="id", time="t", gaps="split"
        )
    reader.open(result)
    reader.find(".row:nth-child(3)").click()
    strokes = reader.run("[...document.querySelectorAll('.scatterlayer .lines')].map(g => g.childElementCount)")
    assert [count for count in strokes if count] == [3, 3, 3]
    reader.find("#frame").send_keys(Keys.END)
    for t in result.filter(id=2).drop_nulls("y")["t"].reverse()[:20]:
        period, values = reader.values()
        assert (period, values["Cycle"]) == (str(t), shown(result, "y_cycle", id=2, t=t))
        reader.press(Keys.LEFT)
    reader.find(".row").click()
    assert "No result for 0" in reader.find("#note").text and len(reader.texts(".scatterlayer .point")) == 1


def test_several_columns_and_methods_with_seasons(reader):
    us = pl.read_csv(ROOT / "data/us_macro.csv")
    options = {"log": ["realgdp"], "method": ["hp", "hamilton"], "seasons": "remove"}
    result = hppanel.filter_panels(us, ["realgdp", "unemp"], time="quarter", **options)
    reader.open(result)
    assert reader.names() == ["realgdp", "unemp"]
    Select(reader.find("#column")).select_by_visible_text("unemp")
    Select(reader.find("#method")).select_by_visible_text("hamilton")
    assert reader.texts(".row .main") == [f"{result['unemp_hamilton_cycle'][-1]:.2f}"]
    reader.find(".row").click()
    reader.point()
    quarter, values = reader.values()
    for method in "hp", "hamilton":
        columns = (f"unemp_{method}_{part}" for part in ("trend", "cycle", "seasonal"))
        assert values[method] == shown(result, "unemp", *columns, quarter=quarter)
    assert reader.texts(".annotation-text")[1:] == ["Cycle, in the data's units", "Seasonal, in the data's units"]


def test_a_credit_gap_in_a_narrow_window(reader):
    credit = pl.read_csv(ROOT / "data/synthetic_credit.csv")
    keys = {"credit": "credit", "gdp": "gdp", "gdp_basis": "quarterly", "by": "country", "time": "quarter"}
    result = hppanel.credit_gap(credit, low=3, high=12, **keys)
    reader.open(result, width=360)
    assert reader.run("document.documentElement.scrollWidth <= document.documentElement.clientWidth")
    assert reader.run("chart.box.layout.shapes.map(shape => shape.y0)") == [3, 12]
    assert reader.lines("y3") == [result.filter(country="Synthetic A")["buffer_guide"].to_list()]
    reader.find("#frame").send_keys(Keys.END)
    columns = "credit_ratio", "credit_trend", "credit_gap", "buffer_guide"
    quarter, values = reader.values()
    assert list(values) == ["Ratio", "Trend", "Gap", "Buffer"]
    assert [value for (value,) in values.values()] == shown(result, *columns, country="Synthetic A", quarter=quarter)


def test_the_chart_and_the_table_can_be_passed_on(reader, world):
    reader.open(world, title="Output & <more>")
    table = pl.read_csv(reader.saved("save-table"))
    assert sorted(table["cycle"]) == sorted(world.sort("year").group_by("country").last()["rgdppc_cycle"])
    reader.search("greece", Keys.ENTER)
    reader.find("#zoom-in").click()
    values = pl.read_csv(reader.saved("save-values"))
    own = world.filter(pl.col("year").is_between(2005, 2015), country="Greece").sort("year")
    assert values.drop("panel", "column").rows() == own["year", "rgdppc", "rgdppc_trend", "rgdppc_cycle"].rows()
    texts = set(ElementTree.parse(reader.saved("save-svg")).getroot().itertext())
    assert {"Output & <more>", "Greece · Zoomed: 2005 to 2015", "Trend", "2015", reader.find("#caption").text} <= texts
    pixels = imread(reader.saved("save-png"))
    assert pixels.shape[1] == 1800 and (pixels[300:1200, :, 0] < pixels[300:1200, :, 2] - 0.2).sum() > 2000  # blue

    reader.search()
    reader.run("addEventListener('beforeprint', () => window.printed = byId('printed').textContent)")
    document = base64.b64decode(reader.browser.execute_cdp_cmd("Page.printToPDF", {})["data"])
    assert len(re.findall(rb"/Type /Page\b", document)) > 3 and len(reader.names()) == len(table)
    assert "2015" in reader.run("printed") and "λ = 6.25" in reader.run("printed")


def test_saved_text_stays_text(reader):
    risky = ["=1+1", "@SUM(A1)", " +cmd|x", "-2+3", "\tx"]
    harmless = ['a,"b"\nc', "-1.5", "Côte; d", "-"]
    ids = dict(enumerate(risky + harmless))
    frame = ragged(9, shortest=9).select("t", id=pl.col("id").replace_strict(ids), **{"=y": -pl.col("y").abs()})
    reader.open(hppanel.filter_panels(frame, "=y", by="id", time="t"))
    reader.press("/", *[Keys.DOWN + Keys.SPACE] * 9)
    for button in "save-table", "save-values":
        rows = list(csv.DictReader(io.StringIO(reader.saved(button).read_text(encoding="utf-8-sig"))))
        assert {row["panel"] for row in rows} == {*harmless, *(f"'{text}" for text in risky)}
        assert all(row["column"] == "'=y" and float(row["data"]) < 0 for row in rows)


def test_the_address_holds_the_view_and_back_restores_it(reader):
    options = {"by": "country", "time": "year", "method": ["hp", "hamilton"]}
    united = WORLD.filter(pl.col("country").str.contains("United|Spain"))
    reader.open(hppanel.filter_panels(united, ["rgdppc", "lifeexp"], **options))
    Select(reader.find("#method")).select_by_visible_text("hamilton")
    Select(reader.find("#column")).select_by_visible_text("lifeexp")
    reader.find("#sort-cycle button").click()
    reader.search("united", *[Keys.DOWN + Keys.SPACE] * 3)
    for control in "#legend button", "#log", "#zoom-in":
        reader.find(control).click()
    reader.wait_for(lambda: "from=" in reader.browser.current_url)

    def seen():
        controls = reader.run("[...document.querySelectorAll('input, select')].map(c => [c.value, c.checked])")
        return controls, reader.texts(".row, #chosen, #zoomed"), reader.colours(), reader.lines("y2")

    before, address = seen(), reader.browser.current_url
    for come_back in reader.browser.back, lambda: reader.browser.get(address):
        reader.browser.get("data:,")
        come_back()
        reader.wait_for(lambda: reader.run("document.body.dataset.readyAfter"))
        assert seen() == before
    reader.browser.get(address.partition("#")[0] + "#s1=Atlantis&method=none&rising=x&from=1")
    reader.wait_for(lambda: "Atlantis" in reader.find("#note").text)
    assert Select(reader.find("#method")).first_selected_option.text == reader.run("view.method") == "hp"


def test_ended_series_are_marked_and_an_exact_id_comes_first(reader):
    ends = {"Australia": 2020, "Belarus": 2019, "Russia": 2018, "United States": 2020, "Yugoslavia": 2009}
    codes = dict(zip(ends, ["AU", "BY", "RU", "US", "YU"], strict=True))
    rows = [(codes[name], name, year) for name, end in ends.items() for year in range(2000, end + 1)]
    frame = pl.DataFrame(rows, ["code", "name", "year"], orient="row").with_columns(y=walk(len(rows)))
    reader.open(hppanel.filter_panels(frame, "y", by=["code", "name"], time="year"))
    reader.search("US", Keys.ENTER)
    assert reader.names()[0] == reader.find("#chosen").text == "United States"
    reader.search()
    reader.find("#sort-cycle button").click()
    assert sorted(reader.texts(".ended .name")) == ["Russia", "Yugoslavia"]
    assert reader.find("#ended").text == "† 2 ended before 2019"
    reader.find("#current").click()
    assert sorted(reader.names()) == ["Australia", "Belarus", "United States"]


def test_ticked_series_keep_their_colours_and_a_drag_snaps(reader, world):
    reader.open(world)
    names = ["Greece", "Spain", "Italy", "Portugal"]
    for name in names:
        reader.search(name)
        reader.find(".row input").click()
    colours = reader.colours()
    assert list(colours) == names and len(set(colours.values())) == 4
    reader.find("#legend button").click()
    assert reader.colours() == {name: colours[name] for name in names[1:]}
    reader.find("#clear").click()
    assert len(reader.colours()) == 1 and not reader.find(".row input").is_selected()

    start, stop = (int(reader.run(f"cursor.leftOf({time}) - cursor.frame.clientWidth / 2")) for time in (5, 15))
    drag = ActionChains(reader.browser, duration=0).move_to_element_with_offset(reader.find("#frame"), start + 5, 0)
    drag.click_and_hold().move_by_offset(stop - start - 10, 0).release().perform()  # short of both years
    reader.search("germany", Keys.ENTER)
    assert reader.find("#zoomed").text == "Zoomed: 2005 to 2015"
    assert reader.texts(".xtick text") == [str(year) for year in range(2005, 2016)]

    ActionChains(reader.browser, duration=0).click(reader.find("#frame")).send_keys("+").perform()
    assert reader.find("#search").get_property("value") == "germany" and len(reader.texts(".xtick text")) == 6


def test_long_ids_and_many_rows(reader):
    place = pl.format("Manufacture of machinery and equipment, region {}", pl.col("id") // 2)
    frame = ragged(4711, shortest=5, longest=6).with_columns(place=place, size=pl.format("size {}", pl.col("id") % 2))
    reader.open(hppanel.filter_panels(frame, "y", by=["place", "size"], time="t"), width=1280)
    is_whole = "[...document.querySelectorAll('#scroller, .name')].every(e => e.scrollWidth <= e.clientWidth)"
    assert reader.run(is_whole)
    in_view = "arguments[0].getBoundingClientRect().bottom <= byId('scroller').getBoundingClientRect().bottom + 1"
    reader.press("/", Keys.DOWN, Keys.END)
    last = reader.browser.switch_to.active_element
    assert "region 2355, size 0" in last.text and reader.run(in_view, last) and len(reader.names()) < 300
    reader.press(Keys.HOME)
    reader.run("byId('scroller').scrollTop = 1e7")
    assert reader.run(in_view, last)
    reader.run("byId('scroller').scrollTop /= 2")
    reader.wait_for(lambda: any("region 1170," in name for name in reader.names()))


def test_many_columns_fit(reader):
    names = [f"A_LONG_SERIES_NAME_{number}" for number in range(245)]
    frame = pl.DataFrame(1e5 + walk((12, 245)), names).with_columns(id=pl.Series(["a", "b"] * 6))
    reader.open(hppanel.filter_panels(frame, names, by="id", log=names[1:]), width=1280)
    assert reader.run("[document.body, byId('scroller')].every(e => e.scrollWidth <= e.clientWidth)")
    assert reader.find("#frame").size["height"] > 400


def test_by_touch(reader, world):
    reader.open(world, width=360)
    for number, across in (1, 3), (2, 41), (3, 60):  # beside the box twice, and then on the name
        left, top, _, height = reader.spot(f".row:nth-child({number})")
        assert height >= 44
        reader.touch((left + across, top + height / 2))
        reader.wait_for(lambda number=number: len(reader.texts(".row input:checked")) == number)
    left, top, _, _ = reader.spot("#frame")
    for is_shown in True, False:
        reader.touch((left + 100 + 150 * is_shown, top + 100))
        assert reader.find("#values").is_displayed() == is_shown
    before = reader.run("scrollY")
    reader.touch(*[(left + 150, top + down) for down in range(100, 250, 30)])
    reader.wait_for(lambda: reader.run("scrollY") < before)
    assert not reader.find("#values").is_displayed()


def test_a_band_and_a_span(reader):
    result = hppanel.filter_panels(pl.read_csv(ROOT / "data/us_macro.csv"), "realgdp", time="quarter", band=0.9)
    reader.open(result, span=("2005", None))
    assert reader.find("#zoomed").text == "Zoomed: 2005Q1 to 2009Q3"
    (outline,) = reader.run("chart.box.data.filter(t => t.fill && t.yaxis == 'y2').map(t => t.y)")
    assert outline == [*result["realgdp_cycle_high"], *result["realgdp_cycle_low"].reverse(), None]
    reader.point()
    quarter, values = reader.values()
    assert values["Band, low"] == shown(result, "realgdp_cycle_low", quarter=quarter)


def test_a_low_window_has_numbers_on_both_sides_of_the_cycles_zero(reader):
    result = hppanel.filter_panels(
        pl.read_csv(ROOT / "data/us_macro.csv"), "realgdp", time="quarter", log=True, band=0.9
    )
    reader.open(result, height=680)
    assert reader.texts(".y2tick text") == ["−0.04", "−0.02", "0", "0.02", "0.04"]


def test_each_series_shades_its_own_episodes(reader):
    firms = pl.read_csv(ROOT / "data/grunfeld.csv").filter(pl.col("firm").is_in(["IBM", "Chrysler"]))
    rows = [
        ("IBM", "invest", "recession", 1937, 1938),
        ("IBM", "invest", "expansion", 1938, 1950),
        ("IBM", "value", "recession", 1941, 1942),
        ("Chrysler", "invest", "recession", 1950, None),
    ]
    episodes = pl.DataFrame(rows, ["firm", "column", "phase", "start", "end"], orient="row")
    reader.open(hppanel.filter_panels(firms, ["invest", "value"], by="firm", time="year"), shade=episodes)
    shaded = "chart.box.layout.shapes.map(shape => [shape.x0.slice(0, 4), shape.x1.slice(0, 4), shape.fillcolor])"
    assert reader.run(shaded) == [["1950", "1954", "#777777"]]
    reader.press("/", Keys.DOWN, *[Keys.DOWN + Keys.SPACE] * 3)
    colours = reader.colours()
    assert reader.run(shaded) == [["1937", "1938", colours["IBM · invest"]], ["1941", "1942", colours["IBM · value"]]]
