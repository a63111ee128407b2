"""Stan programs, through BridgeStan's interface."""

import math

import numpy as np
import pytest
from checks import assert_evidence, assert_posterior
from test_sample import sample

pytestmark = pytest.mark.newest

COUNTS = """
data { array[4] int y; }
parameters { real<lower=0> rate; simplex[3] shares; matrix[2, 2] a; }
transformed parameters { real wait = 1 / rate; }
model {
  target += gamma_lpdf(rate | 3, 2) + poisson_lpmf(y | rate);
  target += dirichlet_lpdf(shares | [2, 4, 2]') + normal_lpdf(to_vector(a) | [1, 2, 3, 4]', 1);
}
generated quantities { real next = normal_rng(rate, 1); }
"""
Y = [4, 7, 2, 5]


def compiled(program, **data):
    import stanli

    return stanli.bridgestan_model(stan_code=program, data=data)


@pytest.fixture(scope="module")
def counts():
    return compiled(COUNTS, y=Y)


def test_the_draws_are_constrained_and_have_the_generated_quantities(counts):
    r = sample(counts)
    shape, rate = 3 + sum(Y), 2 + len(Y)
    assert r.names[:3] == ["rate", "shares[1]", "shares[2]"] and "unconstrained" not in str(r)
    assert_posterior(r.flat[:, :3], [shape / rate, 0.25, 0.5], np.sqrt([shape / rate**2, 1 / 48, 1 / 36]))
    assert_posterior(r["a"], [[1, 3], [2, 4]], 1)
    assert_posterior(r["next"] - r["rate"], 0, 1)
    np.testing.assert_allclose(r["wait"], 1 / r["rate"])
    evidence = 3 * math.log(2) - math.lgamma(3) + math.lgamma(shape) - shape * math.log(rate)
    assert_evidence(r.log_evidence, r.log_evidence_error, evidence - sum(math.lgamma(y + 1) for y in Y))
    np.testing.assert_array_equal(sample(counts, workers=2).derived, r.derived)


def test_approximate_draws_are_constrained_too_and_resume():
    model = compiled("parameters { real<lower=0> s; } model { s ~ lognormal(1, 0.1); }")
    quick = sample(model, approximate=True, init=[2.0])
    assert not quick.exact
    assert_posterior(np.log(quick["s"]), 1, 0.1, ess=500)
    exact = sample(model, resume=quick)
    assert exact.converged and "drops the constants" in str(exact)


def test_its_gradient_is_used(counts):
    r = sample(counts, method="mala", particles=50, steps=20, step_size=0.02)
    assert r.record["gradient_evals"] >= 50 * 20 and r.evaluations == 50 * 21


def test_a_rejection_is_a_density_of_zero():
    r = sample(compiled('parameters { real x; } model { if (x < 0) reject("below"); x ~ normal(0, 1); }'))
    assert_posterior(r["x"], math.sqrt(2 / math.pi), math.sqrt(1 - 2 / math.pi))
    with pytest.raises(ValueError, match="no finite log density") as caught:
        sample(compiled("parameters { real x; } model { x ~ normal(0, -1 - x^2); }"))
    assert "Stan's last message" in caught.value.__notes__[-1]
