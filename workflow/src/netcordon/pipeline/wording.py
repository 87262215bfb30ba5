"""What a scenario's figures call its nodes and edges."""

from netcordon.report.plots.style import AIR_TRAFFIC, GENERIC, Wording


def wording_for(air_traffic: bool) -> Wording:
    return AIR_TRAFFIC if air_traffic else GENERIC
