"""Errors whose message is the whole story, so commands and rules show them without a traceback."""


class NetcordonError(Exception):
    """Base of every error that netcordon raises on purpose."""


class InputError(NetcordonError, ValueError):
    """Input that cannot be used. The message names the file, the place and the cause."""


class SolveError(NetcordonError):
    """No solver gave an answer that the certificate accepts."""


class UnreachableError(NetcordonError, ValueError):
    """No budget reaches the decay rate or the R₀ asked for.

    `target` is what was asked, and `best` the best that can be reached. For a decay rate they are
    also `decay_rate` and `best_decay_rate`, and for R₀ `r0` and `best_r0`.
    """

    def __init__(
        self,
        decay_rate: float,
        best_decay_rate: float,
        objective: str = "decay-rate",
        caps: tuple[str, ...] = (),
    ) -> None:
        super().__init__(decay_rate, best_decay_rate, objective, caps)
        self.target, self.best, self.objective, self.caps = self.args
        asked: tuple[float | None, float | None] = self.target, self.best
        absent = None, None
        self.decay_rate, self.best_decay_rate = absent if objective == "r0" else asked
        self.r0, self.best_r0 = asked if objective == "r0" else absent

    def __str__(self) -> str:
        article, name = ("an", "R₀") if self.objective == "r0" else ("a", "decay rate")
        capped = f"{' and '.join(self.caps)} at the cap and every other" if self.caps else "every"
        return (
            f"No budget reaches {article} {name} of {self.target:g}. With {capped} resource at its "
            f"limit, the best reachable {name} is {self.best:.7g}."
        )
