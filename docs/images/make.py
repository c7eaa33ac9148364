"""Draws the pictures of the manual. Run it from the project's root; `make bench` draws speed.png."""

import io
import sys
import tempfile
from pathlib import Path

import polars as pl
from PIL import Image
from selenium.webdriver import ActionChains, Keys

import hppanel

sys.path.append("tests")
from browsing import open_page, start_browser

world = pl.read_csv("data/world_bank.csv")
result = hppanel.filter_panels(
    world.filter(pl.col("country").is_in(["Greece", "Korea, Rep.", "United States"])),
    "rgdppc",
    by="country",
    time="year",
    log=True,
)
hppanel.plot.decomposition(result, shade=[(2008, 2009)]).savefig("docs/images/countries.png", dpi=100)

us = pl.read_csv("data/us_macro.csv")
names = ["hp", "adjusted", "boosted", "reml", "hamilton", "bk", "cf", "butterworth"]
result = hppanel.filter_panels(us, "realgdp", time="quarter", log=True, method=names)
figure = hppanel.plot.decomposition(result, title="US real GDP")
figure.savefig("docs/images/methods.png", dpi=110)

spectra = {lamb: hppanel.periodogram(hppanel.hpfilter(us["realgdp"], lamb, log=True).cycle) for lamb in (1600, 677.13)}
hppanel.plot.periodogram(spectra).savefig("docs/images/periodogram.png", dpi=100)

result = hppanel.filter_panels(world, "rgdppc", by="country", time="year", log=True, percent=True)
with tempfile.TemporaryDirectory() as folder, start_browser() as browser:
    hppanel.plot.pack(result, Path(folder, "page.html"), title="Real GDP per head (World Bank)")
    open_page(browser, Path(folder, "page.html"), width=1400, height=680)
    search = browser.find_element("id", "search")
    for country, overlay in ("Germany", ""), ("Greece", Keys.SHIFT):
        search.send_keys(country, overlay, Keys.ENTER, Keys.NULL, Keys.BACKSPACE * len(country))
    browser.execute_script("table.focusRow(85); table.focusRow(72); document.activeElement.blur()")
    ActionChains(browser).move_to_element_with_offset(browser.find_element("id", "frame"), 110, -130).perform()
    screenshot = Image.open(io.BytesIO(browser.get_screenshot_as_png()))
screenshot.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save("docs/images/page.png", optimize=True)
