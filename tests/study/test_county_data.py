"""Mending made-up tables like the counties'."""

import pandas as pd

from netcordon.study.counties.data import county_tables


def test_the_traps_of_the_published_tables_are_mended():
    commutes = pd.DataFrame({"OFIPS": ["02016"], "DFIPS": ["046102"], "FLOW": [14.0]})
    census = pd.DataFrame(
        {
            "GEOID": ["72001", "46102", "02016"],
            "NAME": ["Extra, Puerto Rico", "Plain County, South Dakota", "Isles Area, Alaska"],
            "estimate": [1.0, 20.0, 30.0],
        }
    )
    tracts = pd.DataFrame(
        [
            ("SD", "46113940500", 9.0, 43.0, -102.0),
            ("AK", "02016000100", 1.0, 52.0, 178.0),
            ("AK", "02016000200", 3.0, 54.0, -166.0),
        ],
        columns=["USPS", "GEOID", "POP10", "INTPTLAT", "INTPTLONG"],
    )
    flows, counties = county_tables(commutes, census, tracts)
    assert flows.to_numpy().tolist() == [["02016", "46102", 7]]
    assert counties.to_numpy().tolist() == [
        ["02016", "Isles Area, AK", 30, 53.5, -170],
        ["46102", "Plain, SD", 20, 43, -102],
    ]
