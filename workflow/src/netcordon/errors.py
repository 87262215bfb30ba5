"""Errors whose message is the whole story, so commands and rules show them without a traceback."""


class NetcordonError(Exception):
    """Base of every error that netcordon raises on purpose."""


class InputError(NetcordonError, ValueError):
    """Input that cannot be used. The message names the file, the place and the cause."""


class SolveError(NetcordonError):
    """No solver gave an answer that the certificate accepts."""


class UnreachableError(NetcordonError, ValueError):
    """No budget reaches the value asked for.

    `target` is what was asked, and `best` the best that can be reached. They also go by the name
    of their `objective`: `decay_rate` and `best_decay_rate`, or `r0` and `best_r0`. The message
    calls them by `quantity`. With a `bound`, `best` is only the best that a search found.
    """

    decay_rate: float | None = None
    best_decay_rate: float | None = None
    r0: float | None = None
    best_r0: float | None = None

    def __init__(
        self,
        decay_rate: float,
        best_decay_rate: float,
        objective: str = "decay-rate",
        caps: tuple[str, ...] = (),
        quantity: str = "a decay rate",
        max_actions: int | None = None,
        bound: float | None = None,
    ) -> None:
        super().__init__(decay_rate, best_decay_rate, objective, caps, quantity, max_actions, bound)
        self.target, self.best, self.objective, self.caps, self.quantity = self.args[:5]
        self.max_actions, self.bound = max_actions, bound
        field = objective.replace("-", "_")
        vars(self).update({field: self.target, f"best_{field}": self.best})

    def __str__(self) -> str:
        article, _, name = self.quantity.partition(" ")
        capped = f"{' and '.join(self.caps)} at the cap and every other" if self.caps else "every"
        means = f"{capped} resource at its limit"
        if self.max_actions is not None:
            means = f"no more actions than {self.max_actions}" + ", and the caps" * bool(self.caps)
        best = f"reachable {name} is {self.best:.7g}"
        if self.bound is not None:
            best = f"{name} found is {self.best:.7g}, and no plan passes {self.bound:.7g}"
        return (
            f"No budget reaches {article} {name} of {self.target:g}. With {means}, the best {best}."
        )
