"""The task as one live page: a stored row for each trial, and the next advice in the reply.

The advice is a few lines of UCB, which is far cheaper than trust-aware-bayes.
"""

import json
import math
import random

from otree.api import BaseConstants, BaseGroup, BasePlayer, BaseSubsession, ExtraModel, Page, models

MEANS = [0.25, 0.3, 0.35, 0.4, 0.5, 0.8]


class C(BaseConstants):
    NAME_IN_URL = "bandit"
    PLAYERS_PER_GROUP = None
    NUM_ROUNDS = 1


class Subsession(BaseSubsession):
    pass


class Group(BaseGroup):
    pass


class Player(BasePlayer):
    advice = models.IntegerField(initial=0)
    counts = models.LongStringField(initial=json.dumps([[1, 1]] * len(MEANS)))


class Trial(ExtraModel):
    player = models.Link(Player)
    recommended = models.IntegerField()
    chosen = models.IntegerField()
    followed = models.BooleanField()
    reward = models.IntegerField()
    rt_ms = models.FloatField()


class Play(Page):
    @staticmethod
    def live_method(player: Player, answer: dict) -> dict:
        chosen = answer.get("arm", player.advice)
        reward = int(random.random() < MEANS[chosen])
        Trial.create(
            player=player,
            recommended=player.advice,
            chosen=chosen,
            followed=answer["followed"],
            reward=reward,
            rt_ms=answer["rt_ms"],
        )
        counts = json.loads(player.counts)
        counts[chosen] = [counts[chosen][0] + reward, counts[chosen][1] + 1]
        index = [wins / pulls + 1 / math.sqrt(pulls) for wins, pulls in counts]
        player.counts, player.advice = json.dumps(counts), index.index(max(index))
        return {player.id_in_group: {"reward": reward, "recommended": player.advice}}


page_sequence = [Play]
