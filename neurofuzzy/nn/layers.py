"""The five layers of ANFIS (Jang 1993). B is rows, D inputs, S sets, R rules and O outputs."""

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor, nn

from neurofuzzy.nn.shapes import Shape, shape_named
from neurofuzzy.storage.registry import saveable


@saveable
class Membership(nn.Module):
    """Layer 1: `log mu_s(x)`, for every set s. (B, D) -> (B, S).

    Parameters
    ----------
    kinds : sequence of str
        The kind of each set, such as "gaussian" or MATLAB's "gaussmf".
    inputs : sequence of int
        The position of the input that each set reads.
    parameters : sequence of sequence of float
        Each set's starting parameters, in `.fis` order.
    dtype : torch.dtype, optional
        The parameters' type; by default, torch's.

    Attributes
    ----------
    sets : Parameter of shape (S, n_parameters)
        The sets' parameters, padded with zeros. Any optimiser may move them: widths are read as
        positive and corners as sorted.
    """

    inputs: Tensor
    by_kind: Tensor
    in_order: Tensor

    def __init__(
        self,
        kinds: Sequence[str],
        inputs: Sequence[int],
        parameters: Sequence[Sequence[float]],
        dtype: torch.dtype | None = None,
    ) -> None:
        super().__init__()
        self.shapes: list[Shape] = [shape_named(kind) for kind in kinds]
        self.input_of_set = list(inputs)
        width = max(len(shape.roles) for shape in self.shapes)
        padded = [[*row, *[0.0] * (width - len(row))] for row in parameters]
        self.sets = nn.Parameter(torch.tensor(padded, dtype=dtype or torch.get_default_dtype()))
        self._distinct = list(dict.fromkeys(self.shapes))
        self._counts = [self.shapes.count(shape) for shape in self._distinct]
        by_kind = torch.tensor([self._distinct.index(s) for s in self.shapes]).argsort(stable=True)
        self.register_buffer("by_kind", by_kind, persistent=False)
        self.register_buffer("in_order", by_kind.argsort(), persistent=False)
        self.register_buffer("inputs", torch.tensor(self.input_of_set)[by_kind], persistent=False)

    def forward(self, x: Tensor) -> Tensor:
        """Compute each row's degree of membership in each set.

        Parameters
        ----------
        x : Tensor of shape (B, D)
            The inputs.

        Returns
        -------
        Tensor of shape (B, S)
            The natural logarithms of the degrees.
        """
        # With rows on the last axis, every elementwise step is one long vector operation.
        values = x.T.contiguous().index_select(0, self.inputs).split(self._counts)
        sets = self.sets.to(x.dtype).index_select(0, self.by_kind).split(self._counts)
        degrees = []
        for shape, value, rows in zip(self._distinct, values, sets, strict=True):
            parameters = shape.valid(rows[:, : len(shape.roles)]).split(1, dim=1)
            degrees.append(shape.log_degree(value, *parameters))
        if len(degrees) == 1:
            return degrees[0].T
        return torch.cat(degrees)[self.in_order].T

    def set_parameters(self) -> list[list[float]]:
        """Read the sets' present parameters, with widths positive and corners sorted.

        Returns
        -------
        list of list of float
            Each set's parameters, in `.fis` order.
        """
        sets = self.sets.detach().cpu()
        valid = {s: s.valid(sets[:, : len(s.roles)]).tolist() for s in self._distinct}
        return [valid[shape][s] for s, shape in enumerate(self.shapes)]

    def arguments(self) -> dict[str, Any]:
        """Give the constructor's arguments, from which a model file rebuilds the module.

        Returns
        -------
        dict
            The arguments, by name.
        """
        kinds = [shape.name for shape in self.shapes]
        return {"kinds": kinds, "inputs": self.input_of_set, "parameters": self.set_parameters()}

    def __getstate__(self) -> dict[str, Any]:
        # Shapes hold functions, so copies and worker processes get their names instead.
        names = {key: [s.name for s in getattr(self, key)] for key in ("shapes", "_distinct")}
        return {**super().__getstate__(), **names}

    def __setstate__(self, state: dict[str, Any]) -> None:
        shapes = {key: [shape_named(n) for n in state[key]] for key in ("shapes", "_distinct")}
        super().__setstate__({**state, **shapes})


@saveable
class FiringStrength(nn.Module):
    """Layer 2: `log w_r`, the sum of `log mu_s` over rule r's sets. (B, S) -> (B, R).

    Parameters
    ----------
    rules : sequence of sequence of int
        For each rule, the positions of the sets whose product it is.
    n_sets : int
        The number of sets, S.
    """

    uses: Tensor

    def __init__(self, rules: Sequence[Sequence[int]], n_sets: int) -> None:
        super().__init__()
        self.rules = [list(sets) for sets in rules]
        uses = torch.zeros(n_sets, len(rules))
        pairs = [(s, r) for r, sets in enumerate(rules) for s in sets]
        uses[[s for s, _ in pairs], [r for _, r in pairs]] = 1
        self.register_buffer("uses", uses, persistent=False)

    def forward(self, log_membership: Tensor) -> Tensor:
        """Multiply each rule's memberships, by adding their logarithms.

        Parameters
        ----------
        log_membership : Tensor of shape (B, S)
            The output of layer 1.

        Returns
        -------
        Tensor of shape (B, R)
            The logarithms of the firing strengths.
        """
        return log_membership @ self.uses.to(log_membership.dtype)

    def arguments(self) -> dict[str, Any]:
        """Give the constructor's arguments, from which a model file rebuilds the module.

        Returns
        -------
        dict
            The arguments, by name.
        """
        return {"rules": self.rules, "n_sets": len(self.uses)}


class Normalisation(nn.Module):
    """Layer 3: `v_r = w_r / sum(w)`, from `log w` so that it cannot underflow. (B, R) -> (B, R)."""

    def forward(self, log_strength: Tensor) -> Tensor:
        """Divide each firing strength by its row's total.

        Parameters
        ----------
        log_strength : Tensor of shape (B, R)
            The output of layer 2.

        Returns
        -------
        Tensor of shape (B, R)
            The normalised strengths, which sum to 1 in each row.
        """
        return log_strength.softmax(dim=-1)


@saveable
class Consequent(nn.Module):
    """Layer 4: `v_r (p_r . x + r_r)`. (B, D), (B, R) -> (B, R, O).

    Parameters
    ----------
    n_rules : int
        The number of rules, R.
    n_inputs : int
        The number of inputs, D.
    n_outputs : int, default=1
        The number of outputs, O.
    order : {0, 1}, default=1
        The equations are linear at order 1, and constant at order 0.

    Attributes
    ----------
    coefficients : Parameter of shape (R, D + 1, O)
        The slopes and then the constant, which all start at zero. At order 0 the shape is (R, 1,
        O).
    """

    def __init__(self, n_rules: int, n_inputs: int, n_outputs: int = 1, order: int = 1) -> None:
        super().__init__()
        self.n_inputs, self.order = n_inputs, order
        self.coefficients = nn.Parameter(torch.zeros(n_rules, n_inputs * order + 1, n_outputs))

    def terms(self, x: Tensor) -> Tensor:
        """Build what the coefficients multiply.

        Parameters
        ----------
        x : Tensor of shape (B, D)
            The inputs.

        Returns
        -------
        Tensor of shape (B, D + 1)
            The inputs and a column of ones; at order 0, only the ones, (B, 1).
        """
        ones = torch.ones_like(x.T[:1])
        return (torch.cat([x.T, ones]) if self.order else ones).T

    def rule_outputs(self, x: Tensor) -> Tensor:
        """Evaluate each rule's equation, `p_r . x + r_r`.

        Parameters
        ----------
        x : Tensor of shape (B, D)
            The inputs.

        Returns
        -------
        Tensor of shape (B, R, O)
            The rules' outputs, unweighted.
        """
        return torch.einsum("bk,rko->bro", self.terms(x), self.coefficients.to(x.dtype))

    def forward(self, x: Tensor, strength: Tensor) -> Tensor:
        """Weight each rule's output by its strength.

        Parameters
        ----------
        x : Tensor of shape (B, D)
            The inputs.
        strength : Tensor of shape (B, R)
            The output of layer 3.

        Returns
        -------
        Tensor of shape (B, R, O)
            The weighted outputs.
        """
        return strength.unsqueeze(-1) * self.rule_outputs(x)

    def arguments(self) -> dict[str, Any]:
        """Give the constructor's arguments, from which a model file rebuilds the module.

        Returns
        -------
        dict
            The arguments, by name.
        """
        n_rules, _, n_outputs = self.coefficients.shape
        sizes = {"n_rules": n_rules, "n_inputs": self.n_inputs, "n_outputs": n_outputs}
        return {**sizes, "order": self.order}


class Sum(nn.Module):
    """Layer 5: the sum over rules. (B, R, O) -> (B, O)."""

    def forward(self, weighted_outputs: Tensor) -> Tensor:
        """Add up the rules' weighted outputs.

        Parameters
        ----------
        weighted_outputs : Tensor of shape (B, R, O)
            The output of layer 4.

        Returns
        -------
        Tensor of shape (B, O)
            The system's outputs.
        """
        return weighted_outputs.sum(dim=1)
