import pytest
import torch

from neurofuzzy.nn import (
    DeepANFIS,
    FeedForwardEncoder,
    QuantileConsequent,
    RecurrentEncoder,
    Windows,
)


def network_and_windows(encoder):
    with torch.random.fork_rng():
        torch.manual_seed(0)
        network = DeepANFIS(encoder(7, 2, 3 + 2, 3, 8), 3, 4, 2, 5, 2, 2).double()
        torch.nn.init.normal_(network.consequent.coefficients)
        network.membership.sets.data[:, 0].uniform_(-2, 2)  # a width may wander below zero
        sequence, context, inputs = (torch.randn(3, *s).double() for s in ([7, 2], [3], [4]))
    return network, Windows(sequence, context, torch.tensor([0, 1, 2]), inputs)


@pytest.mark.parametrize("encoder", [FeedForwardEncoder, RecurrentEncoder])
def test_the_fast_path_equals_the_five_layers_and_its_gradients_are_right(encoder):
    network, windows = network_and_windows(encoder)
    torch.testing.assert_close(network(windows), network.through_layers(windows))
    sequence = windows.sequence.requires_grad_()
    assert torch.autograd.gradcheck(lambda x: network(windows._replace(sequence=x)), [sequence])


def test_an_encoder_that_has_run_away_cannot_leave_one_rule_to_fire_alone():
    network, windows = network_and_windows(FeedForwardEncoder)
    network.membership.sets.data[:, 0] = 1
    network.encoder.layers[-1].bias.data += 300
    assert network.strengths(windows).max(dim=1).values.min() > 0.999
    network.premise_limit = 2.0
    assert network.strengths(windows).max() < 0.95
    torch.testing.assert_close(network(windows), network.through_layers(windows))


def test_the_encoder_reaches_the_output_only_through_the_rules():
    network, windows = network_and_windows(FeedForwardEncoder)
    rules = network.consequent.coefficients.data
    rules[:] = rules[0].clone()
    torch.testing.assert_close(network(windows), windows.inputs @ rules[0, :-1] + rules[0, -1])


def test_quantiles_never_cross_and_follow_the_five_layers():
    _, windows = network_and_windows(FeedForwardEncoder)
    with torch.random.fork_rng():
        torch.manual_seed(0)
        quantiles = QuantileConsequent(5, 7 * 2 + 3, [0.1, 0.25, 0.5, 0.9])
        encoder = FeedForwardEncoder(7, 2, 3, 3, 8)
        network = DeepANFIS(encoder, 3, 4, 1, 5, 2, quantiles=quantiles, shared_equation=True)
        for parameter in network.double().parameters():
            torch.nn.init.normal_(parameter, std=0.4)
    outputs = network(windows)
    assert (outputs[:, 1:].diff() > 0).all()
    torch.testing.assert_close(outputs, network.through_layers(windows))
    equation = network.coefficients(windows)[..., 0]
    by_equation = (equation[:, :-1] * windows.inputs).sum(dim=1) + equation[:, -1]
    torch.testing.assert_close(outputs[:, 0], by_equation)
    context = windows.context.requires_grad_()
    assert torch.autograd.gradcheck(lambda x: network(windows._replace(context=x)), [context])
