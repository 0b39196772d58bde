"""`greedy`: the arm with the best posterior mean. Trust-blind, and hard to beat at 100 trials."""

from trustbandit.draws import TIE
from trustbandit.kernels import kernel
from trustbandit.policies import posterior
from trustbandit.policies.recipe import Recipe
from trustbandit.policies.ties import best_arm


@kernel
def recommend(arms: posterior.Arms, key: int, trial: int) -> int:
    return best_arm(arms.means, key, trial, TIE)


RECIPE = Recipe(
    "greedy",
    version=1,
    allocate=posterior.allocate,
    reset=posterior.reset,
    brief=posterior.learn,
    recommend=recommend,
    observe=posterior.observe,
)
