"""The list of measures, and taking one."""

import logging
import math
import time
from collections.abc import Callable

import pandas as pd

from benchmark import cordons, measures, releases
from benchmark.bench import Bench
from benchmark.figures import Figure, Figures
from benchmark.inputs import NoDataError
from benchmark.netshield import netshield

MEASURES: dict[str, Callable[[Bench], Figures]] = {
    measure.__name__: measure
    for measure in (*releases.MEASURES, *cordons.MEASURES, netshield, *measures.MEASURES)
}
_log = logging.getLogger("netcordon")


def take(name: str, bench: Bench) -> pd.DataFrame:
    """Return a measure's figures. If it breaks off, a last row says why."""
    figures, start = [], time.monotonic()
    try:
        for figure in MEASURES[name](bench):
            _log.info("%s", figure)
            figures.append(figure)
    except NoDataError as error:
        _log.warning("%s: %s", name, error)
        figures.append(Figure("the rest", "Skipped", math.nan, note=str(error)))
    except Exception as error:
        _log.exception("The measure %s broke off.", name)
        figures.append(
            Figure("the rest", "Failed", math.nan, 0, note=f"{type(error).__name__}: {error}")
        )
    finally:
        bench.stop_workers()
    for release in sorted(bench.lacking):
        _log.warning("%s: git does not have the release %s, so it is not compared.", name, release)
        figures.append(Figure(release, "Skipped", math.nan, note="git does not have this release"))
    bench.lacking.clear()
    _log.info("The measure took %.0f s.", time.monotonic() - start)
    return pd.DataFrame(figures, columns=Figure._fields)
