"""The US Census Bureau's county commuting and populations: where they are, and their traps.

The files are those that the flepiMoP project keeps, at one commit.
"""

import numpy as np
import pandas as pd

from netcordon.pipeline.scenario import Download

_FOLDER = (
    "https://raw.githubusercontent.com/HopkinsIDD/flepiMoP/"
    "ad62f2d00082de5b60e62100be7b24fddc6931da/datasetup/usdata/"
)
FILES = {
    "commutes": Download(
        url=_FOLDER + "united-states-commutes/commute_data_2011-2015.gz.parquet",
        sha256="1521699908baebf8f9b4cd2de52dbfa0a5097e1f18e448b81cfd61291e1bcd0d",
    ),
    "census": Download(
        url=_FOLDER + "us_county_census_2019.parquet",
        sha256="ac2ffa007fde9eb7fa8cf6351f6e6991995b9ae740722ae42532503f4d814b1a",
    ),
    "tracts": Download(
        url=_FOLDER + "united-states-commutes/census_tracts_2010.gz.parquet",
        sha256="ae2ef5d72e2c0a6c15ab1b39aa3e11d12c91df98926b6bce18351be389f71216",
    ),
}
_RENUMBERED = {"02270": "02158", "46113": "46102"}  # since the tracts of 2010


def county_tables(
    commutes: pd.DataFrame, census: pd.DataFrame, tracts: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The commuters from home to work, and each county's name, population and centre."""
    flows = pd.DataFrame(
        {
            "source": commutes["OFIPS"],
            "target": commutes["DFIPS"].str[1:],  # has one leading zero too many
            "weight": commutes["FLOW"] / 2,  # the file has every flow doubled
        }
    )
    census = census.set_index("GEOID").loc[np.union1d(flows["source"], flows["target"])]
    county_of_tract = tracts["GEOID"].str[:5].replace(_RENUMBERED)
    # The western Aleutians lie across the 180th meridian.
    located = tracts.assign(
        latitude=tracts["INTPTLAT"] * tracts["POP10"],
        longitude=(tracts["INTPTLONG"] % 360 - 360) * tracts["POP10"],
    )
    sums = located[["latitude", "longitude", "POP10"]].groupby(county_of_tract).sum()
    centres = sums[["latitude", "longitude"]].div(sums["POP10"], axis=0).round(4)
    county = census["NAME"].str.split(", ").str[0].str.removesuffix(" County")
    names = county + ", " + tracts["USPS"].groupby(county_of_tract).first().loc[census.index]
    counties = pd.DataFrame({"name": names, "population": census["estimate"]}).join(centres)
    return flows, counties.rename_axis("node").reset_index()
