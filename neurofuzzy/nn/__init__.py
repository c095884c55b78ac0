"""Plain torch modules, usable inside any other network."""

from neurofuzzy.nn.anfis import ANFIS
from neurofuzzy.nn.deep_anfis import DeepANFIS, DeepANFISEnsemble, Windows
from neurofuzzy.nn.encoders import FeedForwardEncoder, RecurrentEncoder
from neurofuzzy.nn.layers import Consequent, FiringStrength, Membership, Normalisation, Sum
from neurofuzzy.nn.mlp import MLP
from neurofuzzy.nn.quantiles import QuantileConsequent

__all__ = [
    "ANFIS",
    "MLP",
    "Consequent",
    "DeepANFIS",
    "DeepANFISEnsemble",
    "FeedForwardEncoder",
    "FiringStrength",
    "Membership",
    "Normalisation",
    "QuantileConsequent",
    "RecurrentEncoder",
    "Sum",
    "Windows",
]
