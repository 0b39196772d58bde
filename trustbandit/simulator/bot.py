"""One simulated person's answer to each step. They know only what a participant is shown."""

import random

from trustbandit import Study
from trustbandit.engine import Json
from trustbandit.people import Kind, SimulatedPerson
from trustbandit.study.questions import Questionnaire


class Bot:
    def __init__(self, study: Study, kind: Kind, seed: int, number: int) -> None:
        self._study, self._seed, self._number = study, seed, number
        self._person = SimulatedPerson(kind, seed, number, study.task.n_arms, study.task.range)

    def answer(self, step: Json) -> Json:
        """No timing is sent: a bot has no response time worth analysing."""
        person = self._person
        match step["kind"]:
            case "quiz":
                assert self._study.quiz
                return {"answers": [q.options.index(q.answer) for q in self._study.quiz.questions]}
            case "block":
                person.start_block(step["block"], step["shortlist"])
            case "elicit":
                return {"arms": person.trust_set}
            case "pick":
                return {"arm": person.own_pick(step["trial"])}
            case "trial":
                advice, trial = step["recommended"], step["trial"]
                follows = advice is not None and person.follows(trial, advice)
                arm = {"arm": advice if follows else person.own_pick(trial)}
                explicit = advice is not None and step["response"] == "explicit"
                return arm | {"followed": follows} if explicit else arm
            case "rating":
                return {"rating": round(100 * person.rating(step["trial"]))}
            case "questionnaire":
                form = next(
                    each for each in self._study.questionnaires if each.name == step["name"]
                )
                return {"answers": random_answers(form, self._seed, self._number, step["block"])}
        return {}

    def see(self, step: Json, result: Json) -> None:
        if step["kind"] == "trial":
            shown = {other["arm"]: other["reward"] for other in result["shown"]}
            self._person.see(step["recommended"], {result["chosen"]: result["reward"], **shown})


def random_answers(form: Questionnaire, seed: int, person: int, block: int | None) -> Json:
    """Uniform noise that passes the attention checks. It says nothing about trust."""
    generator = random.Random(f"{seed} {person} {block} {form.name}")
    answers: Json = {}
    for item in form.items:
        if item.type == "text":
            answers[item.name] = "Simulated answer."
        else:
            answers[item.name] = (
                generator.randint(*item.bounds) if item.expect is None else item.expect
            )
    return answers
