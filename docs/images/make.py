"""Draws the pictures of the manual. Run it from the project's root; `make bench` draws speed.png."""

import polars as pl

import hppanel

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
