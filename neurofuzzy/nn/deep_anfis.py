"""An ANFIS whose premise variables are learned, and an average of several.

B is windows, D named inputs, P premise variables, R rules, O outputs and Q quantiles.
"""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import linear

from neurofuzzy.errors import SettingError
from neurofuzzy.nn.layers import Consequent, FiringStrength, Membership, Normalisation, Sum
from neurofuzzy.nn.quantiles import QuantileConsequent
from neurofuzzy.storage.registry import saveable

UNKNOWN_SERIES = 0
_NARROWEST = 1e-3


class Windows(NamedTuple):
    """A batch of B windows, as a `DeepANFIS` reads it.

    Attributes
    ----------
    sequence : Tensor of shape (B, n_steps, n_channels)
        The values along each window, for the encoder.
    context : Tensor of shape (B, n_values)
        Values that describe the window as a whole, for the encoder.
    series : Tensor of shape (B,)
        The number of each window's series, from 1, or 0 for an unknown series.
    inputs : Tensor of shape (B, D)
        The named inputs. Only these reach the consequents.
    """

    sequence: Tensor
    context: Tensor
    series: Tensor
    inputs: Tensor


def in_full_precision(like: Tensor) -> AbstractContextManager[object]:
    """Mixed precision is for the encoder. Three digits would not do for the rules' differences."""
    kind = like.device.type
    if torch.amp.is_autocast_available(kind) and torch.is_autocast_enabled(kind):
        return torch.autocast(kind, enabled=False)
    return nullcontext()


@saveable
class DeepANFIS(nn.Module):
    """Gaussian rules on an encoder's premise variables, with consequents linear in named inputs.

    The encoder only decides which rules fire: no path leads from it to the output past them.

    Parameters
    ----------
    encoder : torch.nn.Module
        Maps a sequence and a context to premise variables (B, P). It gets each window's context
        with the series' embedding appended.
    n_premises : int
        The number of premise variables, P.
    n_inputs : int
        The number of named inputs, D.
    n_outputs : int, default=1
        The number of outputs, O.
    n_rules : int, default=16
        The number of rules, R.
    n_series : int, default=0
        The number of known series. One more embedding serves any unknown series.
    n_embedding : int, default=0
        How many learned numbers describe each series.
    quantiles : QuantileConsequent, optional
        Further consequents of the same rules, on each window's flattened sequence and context.
        Their Q quantiles follow the O outputs.
    shared_equation : bool, default=False
        Whether each rule's equation is added to one that all share. Weight decay then draws the
        rules toward that one, and not toward zero.
    premise_limit : float, optional
        If given, a tanh keeps each premise variable within this of zero. Otherwise a few early
        steps can carry every window past the sets, and leave one rule to fire alone for good.
    """

    def __init__(
        self,
        encoder: nn.Module,
        n_premises: int,
        n_inputs: int,
        n_outputs: int = 1,
        n_rules: int = 16,
        n_series: int = 0,
        n_embedding: int = 0,
        *,
        quantiles: QuantileConsequent | None = None,
        shared_equation: bool = False,
        premise_limit: float | None = None,
    ) -> None:
        super().__init__()
        self.n_premises, self.encoder = n_premises, encoder
        self.premise_limit = premise_limit
        self.embedding = nn.Parameter(0.1 * torch.randn(n_series + 1, n_embedding))
        centres = 0.5 * torch.randn(n_rules * n_premises)
        sets = [[1.0, centre] for centre in centres.tolist()]
        premise_of_set = list(range(n_premises)) * n_rules
        self.membership = Membership(["gaussian"] * len(sets), premise_of_set, sets)
        rules = torch.arange(len(sets)).reshape(n_rules, n_premises).tolist()
        self.firing = FiringStrength(rules, len(sets))
        self.normalisation = Normalisation()
        self.consequent = Consequent(n_rules, n_inputs, n_outputs)
        self.sum = Sum()
        self.quantiles = quantiles
        self.shared = (
            nn.Parameter(torch.zeros(n_inputs + 1, n_outputs)) if shared_equation else None
        )

    def premises(self, windows: Windows) -> Tensor:
        """Encode each window.

        Parameters
        ----------
        windows : Windows
            A batch of B windows.

        Returns
        -------
        Tensor of shape (B, P)
            The premise variables.
        """
        own = self.embedding.index_select(0, windows.series)
        premises = self.encoder(windows.sequence, torch.cat([windows.context, own], dim=1))
        wanted = own.shape[0], self.n_premises
        if not isinstance(premises, Tensor) or premises.shape != wanted:
            given = tuple(premises.shape) if isinstance(premises, Tensor) else type(premises)
            raise SettingError(
                f"The encoder must give a tensor of shape (windows, n_premises), which is {wanted} "
                f"here, but it gave {given}."
            )
        premises, limit = premises.to(own.dtype), self.premise_limit
        return premises if limit is None else limit * (premises / limit).tanh()

    def through_layers(self, windows: Windows) -> Tensor:
        """Compute the output by the five layers, one after the other.

        Parameters
        ----------
        windows : Windows
            A batch of B windows.

        Returns
        -------
        Tensor of shape (B, O + Q)
            The outputs, then any quantiles.
        """
        strengths = self.normalisation(self.firing(self.membership(self.premises(windows))))
        outputs = self.sum(self.consequent(windows.inputs, strengths))
        if self.shared is not None:
            outputs = outputs + self.consequent.terms(windows.inputs) @ self.shared
        return self._with_quantiles(outputs, windows, strengths)

    def strengths(self, windows: Windows) -> Tensor:
        """Apply layers 1 to 3, with the Gaussians' squares expanded into one matrix product.

        Parameters
        ----------
        windows : Windows
            A batch of B windows.

        Returns
        -------
        Tensor of shape (B, R)
            The normalised firing strengths.
        """
        z = self.premises(windows)
        with in_full_precision(z):
            width, centre = self.membership.sets.view(-1, self.n_premises, 2).unbind(dim=2)
            sharpness = -0.5 / width.square().clamp_min(_NARROWEST**2)
            weights = torch.cat([sharpness, -2 * sharpness * centre], dim=1)
            at_zero = (sharpness * centre.square()).sum(dim=1)
            # With the rules along the first axis, the softmax is several times faster on a CPU.
            logs = torch.addmm(at_zero[:, None], weights, torch.cat([z * z, z], dim=1).T)
            return logs.softmax(dim=0).T

    def forward(self, windows: Windows) -> Tensor:
        """Compute the same output as `through_layers`, but faster.

        Parameters
        ----------
        windows : Windows
            A batch of B windows.

        Returns
        -------
        Tensor of shape (B, O + Q)
            The outputs, then any quantiles.
        """
        rules, strengths = self._equations().permute(2, 0, 1), self.strengths(windows)
        with in_full_precision(strengths):
            slopes, constants = rules.flatten(0, 1).split([rules.shape[2] - 1, 1], dim=1)
            outputs = linear(windows.inputs, slopes, constants[:, 0])
            by_rule = outputs.unflatten(1, rules.shape[:2])  # (B, O, R)
            outputs = (by_rule * strengths[:, None]).sum(dim=2)
            return self._with_quantiles(outputs, windows, strengths)

    def coefficients(self, windows: Windows) -> Tensor:
        """Compute the linear equation that holds for each window.

        Parameters
        ----------
        windows : Windows
            A batch of B windows.

        Returns
        -------
        Tensor of shape (B, D + 1, O)
            The rules' coefficients, weighted by their strengths, with the constant last.
        """
        return torch.einsum("br,rko->bko", self.strengths(windows), self._equations())

    def arguments(self) -> dict[str, Any]:
        """Give the constructor's arguments, from which a model file rebuilds the module.

        Returns
        -------
        dict
            The arguments, by name.
        """
        sizes = self.consequent.arguments()
        return {
            "encoder": self.encoder,
            "n_premises": self.n_premises,
            **{name: sizes[name] for name in ("n_inputs", "n_outputs", "n_rules")},
            "n_series": len(self.embedding) - 1,
            "n_embedding": self.embedding.shape[1],
            "quantiles": self.quantiles,
            "shared_equation": self.shared is not None,
            "premise_limit": self.premise_limit,
        }

    def _equations(self) -> Tensor:
        own = self.consequent.coefficients
        return own if self.shared is None else own + self.shared

    def _with_quantiles(self, outputs: Tensor, windows: Windows, strengths: Tensor) -> Tensor:
        if self.quantiles is None:
            return outputs
        features = torch.cat([windows.sequence.flatten(1), windows.context], dim=1)
        return torch.cat([outputs, self.quantiles(features, strengths)], dim=1)


@saveable
class DeepANFISEnsemble(nn.Module):
    """The mean of several networks, which is again one set of rules with strengths summing to 1.

    Parameters
    ----------
    members : sequence of DeepANFIS
        The networks, each with D named inputs, R rules and O outputs.
    """

    def __init__(self, members: Sequence[DeepANFIS]) -> None:
        super().__init__()
        self.members: Any = nn.ModuleList(members)

    def forward(self, windows: Windows) -> Tensor:
        """Average the members' outputs.

        Parameters
        ----------
        windows : Windows
            A batch of B windows.

        Returns
        -------
        Tensor of shape (B, O + Q)
            The outputs, then any quantiles.
        """
        return torch.stack([member(windows) for member in self.members]).mean(dim=0)

    def strengths(self, windows: Windows) -> Tensor:
        """Compute every member's normalised firing strengths.

        Parameters
        ----------
        windows : Windows
            A batch of B windows.

        Returns
        -------
        Tensor of shape (B, n_members, R)
            The strengths, which sum to 1 within each member.
        """
        return torch.stack([member.strengths(windows) for member in self.members], dim=1)

    def coefficients(self, windows: Windows) -> Tensor:
        """Average the members' linear equations for each window.

        Parameters
        ----------
        windows : Windows
            A batch of B windows.

        Returns
        -------
        Tensor of shape (B, D + 1, O)
            The coefficients, with the constant last.
        """
        return torch.stack([member.coefficients(windows) for member in self.members]).mean(dim=0)

    def arguments(self) -> dict[str, Any]:
        """Give the constructor's arguments, from which a model file rebuilds the module.

        Returns
        -------
        dict
            The arguments, by name.
        """
        return {"members": list(self.members)}
