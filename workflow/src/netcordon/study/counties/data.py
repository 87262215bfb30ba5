"""The US Census Bureau's county commuting and populations: fetching them, and mending their traps.

The files are those that the flepiMoP project keeps, at one commit.
"""

import shutil
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import pooch

from netcordon.errors import InputError, NetcordonError
from netcordon.io.checksum import checksum
from netcordon.io.files import PathLike, atomic_path
from netcordon.study.cache import cache_folder, require_writable

URL = (
    "https://raw.githubusercontent.com/HopkinsIDD/flepiMoP/"
    "ad62f2d00082de5b60e62100be7b24fddc6931da/datasetup/usdata/"
)
# Each table's path under URL, and its SHA-256.
FILES = {
    "commutes": (
        "united-states-commutes/commute_data_2011-2015.gz.parquet",
        "1521699908baebf8f9b4cd2de52dbfa0a5097e1f18e448b81cfd61291e1bcd0d",
    ),
    "census": (
        "us_county_census_2019.parquet",
        "ac2ffa007fde9eb7fa8cf6351f6e6991995b9ae740722ae42532503f4d814b1a",
    ),
    "tracts": (
        "united-states-commutes/census_tracts_2010.gz.parquet",
        "ae2ef5d72e2c0a6c15ab1b39aa3e11d12c91df98926b6bce18351be389f71216",
    ),
}
_RENUMBERED = {"02270": "02158", "46113": "46102"}  # since the tracts of 2010


def retrieve_counties(
    outputs: Mapping[str, PathLike],
    folder: PathLike | None = None,
    *,
    url: str = URL,
    files: Mapping[str, tuple[str, str]] = FILES,
) -> None:
    """Copy each table to its output, from `folder` or else from a download that is cached."""
    for table, (path, sha256) in files.items():
        name = Path(path).name
        source = _download(url + path, sha256) if folder is None else Path(folder, name)
        if not source.is_file():
            raise InputError(f"us_counties.folder: {folder} has no file {name}. Get {url}{path}")
        if checksum(source) != sha256:
            raise InputError(f"{source}: its SHA-256 is not that of {url}{path}")
        with atomic_path(outputs[table]) as scratch:
            shutil.copyfile(source, scratch)


def _download(url: str, sha256: str) -> Path:
    cache = cache_folder() / "us-counties"
    if not (cache / Path(url).name).is_file():
        require_writable(cache)
    try:
        return Path(pooch.retrieve(url, f"sha256:{sha256}", Path(url).name, cache))
    except (OSError, ValueError) as error:  # pooch's word for a wrong sum is ValueError
        cause = "its SHA-256 is wrong" if "SHA256" in str(error) else str(error)
        raise NetcordonError(
            f"{url} could not be downloaded: {cause}. To work offline, put the three files in one "
            "folder, and add --config 'us_counties={folder: FOLDER}'."
        ) from error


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
