"""The advice of practice trials: uniformly random, so that it favours no condition."""

from trustbandit.draws import POLICY, below
from trustbandit.kernels import kernel
from trustbandit.policies.recipe import Recipe


@kernel
def recommend(n_arms: int, key: int, trial: int) -> int:
    return below(n_arms, key, trial, POLICY, 0)


RECIPE = Recipe(
    "practice", version=1, allocate=lambda params, setting: setting.n_arms, recommend=recommend
)
