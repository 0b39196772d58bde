"""`thompson`: the best arm in one draw from the posterior. Trust-blind."""

from trustbandit.draws import TIE
from trustbandit.kernels import kernel
from trustbandit.policies import posterior
from trustbandit.policies.recipe import Recipe
from trustbandit.policies.ties import best_arm


@kernel
def recommend(arms: posterior.Arms, key: int, trial: int) -> int:
    for arm in range(len(arms.scores)):
        arms.scores[arm] = posterior.sample(arms, arm, key, trial)
    return best_arm(arms.scores, key, trial, TIE)


RECIPE = Recipe(
    "thompson",
    version=1,
    allocate=posterior.allocate,
    reset=posterior.reset,
    brief=posterior.learn,
    recommend=recommend,
    observe=posterior.observe,
)
