"""`none`: no advice, which shows what people do alone."""

from trustbandit.kernels import kernel
from trustbandit.policies.recipe import MISSING, Recipe


@kernel
def recommend(n_arms: int, key: int, trial: int) -> int:
    return MISSING


RECIPE = Recipe(
    "none", version=1, allocate=lambda params, setting: setting.n_arms, recommend=recommend
)
