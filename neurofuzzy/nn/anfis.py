"""The five layers joined into one network."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, Self

import torch
from torch import Tensor, nn

from neurofuzzy.errors import SettingError
from neurofuzzy.nn.kronecker import grid_output, normalised_factors
from neurofuzzy.nn.layers import Consequent, FiringStrength, Membership, Normalisation, Sum
from neurofuzzy.nn.shapes import shape_named
from neurofuzzy.storage.registry import saveable

MAX_GRID_RULES = 10_000


@saveable
class ANFIS(nn.Module):
    """A Sugeno fuzzy system: (..., D) -> (..., O), differentiable in inputs and parameters.

    B is rows, D inputs, R rules and O outputs. `grid` and `from_centres` build the layers, with
    consequents that start at zero.

    Parameters
    ----------
    membership : Membership
        Layer 1, the fuzzy sets.
    firing : FiringStrength
        Layer 2, which joins sets into rules.
    consequent : Consequent
        Layer 4, the rules' equations.
    normalise : bool, default=True
        False gives a weighted sum instead of an average, a form that comes only from `.fis` files.
    silent : sequence of (int, int), default=()
        The (rule, output) pairs where a rule says nothing, which also come only from `.fis` files.

    Attributes
    ----------
    grid_shape : list of int or None
        The number of sets on each premise input if the rules form a full grid, for which `forward`
        has a fast path.

    Examples
    --------
    >>> import torch
    >>> import neurofuzzy as nf
    >>> network = nf.nn.ANFIS.grid(n_inputs=2, n_sets=3)
    >>> x = torch.zeros(5, 2)
    >>> network(x).shape
    torch.Size([5, 1])
    >>> network.strengths(x).shape
    torch.Size([5, 9])
    """

    speaks: Tensor

    def __init__(
        self,
        membership: Membership,
        firing: FiringStrength,
        consequent: Consequent,
        normalise: bool = True,
        silent: Sequence[Sequence[int]] = (),
    ) -> None:
        super().__init__()
        self.membership = membership
        self.firing = firing
        self.normalisation = Normalisation()
        self.consequent = consequent
        self.sum = Sum()
        self.normalise, self.silent = normalise, [list(pair) for pair in silent]
        speaks = torch.ones(consequent.coefficients.shape[::2], dtype=torch.bool)
        for rule, output in silent:
            speaks[rule, output] = False
        self.register_buffer("speaks", speaks, persistent=False)
        self.grid_shape = self._find_grid_shape()

    @classmethod
    def grid(
        cls,
        n_inputs: int,
        n_sets: int | Sequence[int] = 2,
        membership: str = "gaussian",
        *,
        ranges: Sequence[Sequence[float]] | None = None,
        **options: Any,
    ) -> Self:
        """Build one rule for each combination of evenly spaced sets, which cross at 0.5.

        Parameters
        ----------
        n_inputs : int
            The number of inputs, D.
        n_sets : int or sequence of int, default=2
            The number of sets on each premise input: one count for all, or one each.
        membership : str, default="gaussian"
            The kind of set, such as "gaussian", "bell", "triangular" or "trapezoidal".
        ranges : sequence of (float, float), optional
            The (low, high) of each premise input; by default, (-1, 1).
        **options : dict
            Any of `premise_inputs` (positions; by default all), `n_outputs` (1), `order` (1) and
            `dtype`.

        Returns
        -------
        ANFIS
            The untrained network.

        Raises
        ------
        SettingError
            If the grid would have more than 10,000 rules.
        """
        n_premises = len(options.get("premise_inputs") or range(n_inputs))
        counts = list(n_sets) if isinstance(n_sets, Sequence) else [n_sets] * n_premises
        if len(counts) != n_premises:
            raise SettingError(f"n_sets has {len(counts)} counts for {n_premises} premise inputs.")
        if math.prod(counts) > MAX_GRID_RULES:
            raise SettingError(
                f"A grid over {n_premises} inputs would have {math.prod(counts):,} rules; the "
                f"limit is {MAX_GRID_RULES:,}. Use clustering (partition='fcm' or 'subtractive'), "
                "or fewer premise_inputs."
            )
        centres, half_widths = [], []
        for count, (low, high) in zip(counts, ranges or [(-1, 1)] * n_premises, strict=True):
            span = (high - low) or 1.0
            if count > 1:
                centres.append([low + span * k / (count - 1) for k in range(count)])
                half_widths.append([span / (2 * (count - 1))] * count)
            else:
                centres.append([low + span / 2])
                half_widths.append([span] * count)
        return cls._assemble(
            n_inputs, centres, half_widths, membership, _product(counts), **options
        )

    @classmethod
    def from_centres(
        cls,
        n_inputs: int,
        centres: Tensor,
        half_widths: Tensor,
        membership: str = "gaussian",
        **options: Any,
    ) -> Self:
        """Build one rule for each row of `centres`, with sets of its own.

        Parameters
        ----------
        n_inputs : int
            The number of inputs, D.
        centres : Tensor of shape (R, n_premise_inputs)
            The centre of each rule's set on each premise input.
        half_widths : Tensor of shape (R, n_premise_inputs)
            The distance from its centre at which each set passes 0.5.
        membership : str, default="gaussian"
            The kind of set.
        **options : dict
            The options of `grid`.

        Returns
        -------
        ANFIS
            The untrained network.
        """
        n_rules, n_premises = centres.shape
        rules = [[j * n_rules + r for j in range(n_premises)] for r in range(n_rules)]
        return cls._assemble(
            n_inputs, centres.T.tolist(), half_widths.T.tolist(), membership, rules, **options
        )

    @classmethod
    def _assemble(
        cls,
        n_inputs: int,
        centres: list[list[float]],
        half_widths: list[list[float]],
        membership: str,
        rules: list[list[int]],
        premise_inputs: Sequence[int] | None = None,
        n_outputs: int = 1,
        order: int = 1,
        dtype: torch.dtype | None = None,
    ) -> Self:
        shape = shape_named(membership)
        inputs, parameters = [], []
        for j, *sets in zip(premise_inputs or range(n_inputs), centres, half_widths, strict=True):
            centre, half_width = torch.tensor(sets, dtype=torch.float64)
            parameters += torch.stack(shape.around(centre, half_width), dim=1).tolist()
            inputs += [j] * len(centre)
        return cls(
            Membership([shape.name] * len(inputs), inputs, parameters, dtype),
            FiringStrength(rules, len(inputs)),
            Consequent(len(rules), n_inputs, n_outputs, order).to(dtype=dtype),
        )

    def forward(self, x: Tensor) -> Tensor:
        """Compute the output, by the fast path if the rules form a grid.

        Parameters
        ----------
        x : Tensor of shape (..., D)
            The inputs.

        Returns
        -------
        Tensor of shape (..., O)
            The outputs.
        """
        if x.dim() != 2:
            return self(x.reshape(-1, x.shape[-1])).reshape(*x.shape[:-1], -1)
        if self.grid_shape is None:
            return self.through_layers(x)
        factors = normalised_factors(self.membership(x), self.grid_shape)
        terms = self.consequent.terms(x).T.contiguous()
        return grid_output(factors, terms, self.consequent.coefficients.to(x.dtype))

    def through_layers(self, x: Tensor) -> Tensor:
        """Compute the output by the five layers, never by the grid's fast path.

        Parameters
        ----------
        x : Tensor of shape (B, D)
            The inputs.

        Returns
        -------
        Tensor of shape (B, O)
            The outputs.
        """
        if self.silent:
            return self.sum(self.output_strengths(x) * self.consequent.rule_outputs(x))
        return self.sum(self.consequent(x, self.strengths(x)))

    def log_strengths(self, x: Tensor) -> Tensor:
        """Apply layers 1 and 2.

        Parameters
        ----------
        x : Tensor of shape (B, D)
            The inputs.

        Returns
        -------
        Tensor of shape (B, R)
            The logarithm of each rule's firing strength, before normalisation.
        """
        return self.firing(self.membership(x))

    def strengths(self, x: Tensor) -> Tensor:
        """Compute the weight of each rule in the output.

        Parameters
        ----------
        x : Tensor of shape (B, D)
            The inputs.

        Returns
        -------
        Tensor of shape (B, R)
            The firing strengths, which sum to 1 in each row if `normalise` is set.
        """
        return self._weigh(self.log_strengths(x))

    def output_strengths(self, x: Tensor) -> Tensor:
        """Compute the weight of each rule in each output, leaving out the `silent` pairs.

        Parameters
        ----------
        x : Tensor of shape (B, D)
            The inputs.

        Returns
        -------
        Tensor of shape (B, R, O)
            The firing strengths for each output.
        """
        return self._weigh(self._log_output_strengths(x)).transpose(1, 2)

    def strongest(self, x: Tensor) -> Tensor:
        """Measure how well the rules cover each row.

        Parameters
        ----------
        x : Tensor of shape (B, D)
            The inputs.

        Returns
        -------
        Tensor of shape (B,)
            The log firing strength of the strongest rule, for the output where that is weakest.
        """
        return self._log_output_strengths(x).amax(dim=2).amin(dim=1)

    @property
    def is_logical(self) -> bool:
        """Whether this is more than a weighted average of products."""
        return type(self.firing) is not FiringStrength or not self.normalise or bool(self.silent)

    def _log_output_strengths(self, x: Tensor) -> Tensor:
        return torch.where(self.speaks.T, self.log_strengths(x).unsqueeze(1), -1e30)

    def _weigh(self, log_strength: Tensor) -> Tensor:
        return self.normalisation(log_strength) if self.normalise else log_strength.exp()

    def _find_grid_shape(self) -> list[int] | None:
        """The number of sets on each input, if the rules are all their products, in order."""
        counts = [len(list(run)) for _, run in itertools.groupby(self.membership.input_of_set)]
        if not self.is_logical and 1 < len(self.firing.rules) == math.prod(counts):
            return counts if self.firing.rules == _product(counts) else None
        return None

    def arguments(self) -> dict[str, Any]:
        """Give the constructor's arguments, from which a model file rebuilds the module.

        Returns
        -------
        dict
            The arguments, by name.
        """
        names = ("membership", "firing", "consequent", "normalise", "silent")
        return {name: getattr(self, name) for name in names}


def _product(counts: Sequence[int]) -> list[list[int]]:
    """Every choice of one set for each input; the last input's changes fastest."""
    bounds = itertools.pairwise(itertools.accumulate(counts, initial=0))
    sets_of_input = [range(start, stop) for start, stop in bounds]
    return [list(rule) for rule in itertools.product(*sets_of_input)]
