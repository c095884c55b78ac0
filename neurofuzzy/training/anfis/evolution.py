"""ANFIS-PSO and ANFIS-GA: pymoo's populations move the sets, and the consequents are solved."""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from torch import Tensor

from neurofuzzy.errors import import_extra
from neurofuzzy.training.anfis.anchor import Anchor

POPULATION_METHODS = ("pso", "ga")
_POPULATION = 25
_REACH = 1.5  # in the anchor's units: deviations of an input, or powers of e
_FIRST_SPREAD = 0.3


class PopulationStep(torch.optim.Optimizer):
    """A step is one generation, and leaves the sets at the best member so far.

    `cost` scores the present sets. The state is only the costs told so far: a resumed search
    replays them from its seed, so that a checkpoint holds none of pymoo's objects.
    """

    def __init__(
        self, sets: Tensor, anchor: Anchor, cost: Callable[[], float], method: str, seed: int
    ) -> None:
        import_extra("pymoo", "evolution")
        super().__init__([sets], {"costs": [], "centre": None})
        self.anchor = anchor
        self.cost = cost
        self.method = method
        self.seed = seed
        self._search: Any = None

    def restart(self) -> None:
        """Draw a new population round the present sets."""
        self.param_groups[0].update(costs=[], centre=None)
        self._search = None

    def step(self, closure: Any = None) -> Any:
        if closure is not None:
            closure()
        (group,) = self.param_groups
        (sets,) = group["params"]
        if group["centre"] is None:
            group["centre"] = sets.detach().cpu().clone()
        if self._search is None:
            self._search = self._new_search(sets.numel())
            for costs in group["costs"]:
                self._tell(self._search.ask(), costs)

        def place(member: np.ndarray) -> None:
            moves = torch.tensor(member).view(sets.shape)
            sets.data.copy_(self.anchor.moved(group["centre"].cpu(), moves))

        members, costs = self._search.ask(), []
        for member in members.get("X"):
            place(member)
            costs.append(self.cost())
        self._tell(members, costs)
        group["costs"] = [*group["costs"], costs]
        place(self._search.opt[0].X)

    def _new_search(self, size: int) -> Any:
        from pymoo.algorithms.soo.nonconvex.ga import GA
        from pymoo.algorithms.soo.nonconvex.pso import PSO
        from pymoo.core.problem import Problem
        from pymoo.core.termination import NoTermination

        first = np.random.default_rng(self.seed).normal(0, _FIRST_SPREAD, (_POPULATION, size))
        first[0] = 0  # the sets as they are compete too
        options = {"pop_size": _POPULATION, "sampling": first.clip(-_REACH, _REACH)}
        if self.method == "pso":
            search = PSO(**options, initial_velocity="zero", max_velocity_rate=0.1)
        else:
            search = GA(**options)
        problem = Problem(n_var=size, n_obj=1, xl=-_REACH, xu=_REACH)
        return search.setup(problem, termination=NoTermination(), seed=self.seed)

    def _tell(self, members: Any, costs: list[float]) -> None:
        members.set("F", np.array(costs)[:, None])
        self._search.tell(infills=members)
