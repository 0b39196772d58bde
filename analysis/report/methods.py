"""The methods section, built from the design and from what the analysis really did."""

from trustbandit.study import Condition, Study

from ..inference.exclusions import stated_rules
from ..inference.intervals import FEWEST_FOR_BOOTSTRAP, RESAMPLES
from ..inference.permutation import PERMUTATIONS
from ..results import Results
from ..text.phrases import counted, listing, people

_RESPONSES = {
    "explicit": "On each trial people followed the advice or chose an arm for themselves.",
    "direct": "On each trial people saw the advice and picked an arm.",
    "own-first": "On each trial people picked an arm, saw the advice, then kept or switched.",
}
_FEEDBACK = {
    "chosen": "the chosen arm's reward",
    "advised": "the rewards of the chosen and the advised arm",
    "all": "every arm's reward",
}
_FOLLOW_RATE = {
    "followed": "The follow rate is the share of advised trials on which the person followed.",
    "switched": "The follow rate is the share of switches to the advice, among trials on which it "
    "differed from the person's own first pick; on the others, following is unknown. Which trials "
    "count thus depends on the advice, and so on the condition.",
    "agreed": "Following was not recorded, so the follow rate is the share of advised trials on "
    "which the chosen arm was the advised one.",
    "mixed": "The follow rate uses recorded following where a person's trials have it (under "
    "own-first, trials on which advice and own pick differed), and agreement for other people.",
}


def methods(results: Results) -> dict[str, str]:
    """Paragraphs by their heading."""
    paragraphs = {
        "Design": _design(results),
        "Sample": _sample(results),
        "Measures": _measures(results),
        "Statistics": _statistics(results),
        "Trust models": list(results.trust.methods),
    }
    return {heading: " ".join(said) for heading, said in paragraphs.items() if said}


def _design(results: Results) -> list[str]:
    study = results.study
    if study is None:
        return ["No study file came with the data, so the design is not described here."]
    task, (low, high) = study.task, study.task.range
    means = listing(f"{mean:g}" for mean in task.means)
    said = [
        f"People played {counted(study.n_blocks, 'block')} of {counted(task.trials, 'trial')} of "
        f"a {task.n_arms}-armed bandit"
        + (f", after {counted(task.practice, 'practice trial')}." if task.practice else "."),
        f"Arms paid {high:g} with probability {means}, and otherwise {low:g}."
        if task.rewards == "bernoulli"
        else f"Rewards were Gaussian with means {means} and standard deviation {task.sd:g}"
        + (f", clipped to between {low:g} and {high:g}." if task.clip else "."),
        "Arm positions were drawn anew for each person and block.",
    ]
    if task.shortlist:
        said.append(
            f"People saw a shortlist of {counted(task.shortlist, 'arm')} that held the best one; "
            "the robot did not."
        )
    if task.elicit:
        said.append("Before each block, people named the arms that they believed in.")
    if task.briefing:
        said.append(f"The robot first saw {counted(task.briefing, 'private draw')} from each arm.")
    said += [_RESPONSES[task.response], f"They then saw {_FEEDBACK[task.feedback]}."]
    if task.rating_every:
        said.append(f"They rated their trust every {counted(task.rating_every, 'advised trial')}.")
    said.append(_assignment(study))
    if len(results.sample.versions) > 1:
        said.append("This describes the newest of the study versions analysed.")
    return said


def _assignment(study: Study) -> str:
    conditions = listing(map(_condition, study.conditions))
    if len(study.conditions) == 1:
        return f"There was one condition, {conditions}."
    if study.design == "within":
        return f"Everyone met each condition, in counterbalanced order: {conditions}."
    weights = [condition.weight for condition in study.conditions]
    ratio = f" in the ratio {':'.join(map(str, weights))}" if len(set(weights)) > 1 else ""
    return f"People were randomised in permuted blocks{ratio} to {conditions}."


def _condition(condition: Condition) -> str:
    params = "".join(f", {key} = {value}" for key, value in condition.params.items())
    return f"“{condition.name}” (policy {condition.policy}{params})"


def _sample(results: Results) -> list[str]:
    sample = results.sample
    kind = {"human": "", "simulated": ", all simulated", "test": ", all test runs"}[sample.source]
    said = [f"We analysed {results.n_participants:,} of {people(len(sample.people))}{kind}."]
    rules = stated_rules(results.study.exclusions).values() if results.study else ()
    said.append(
        f"The study file excludes people for: {'; '.join(rules)}."
        if rules
        else "No exclusion rule was set, and the trials of people who stopped early count."
    )
    if sample.reasons:
        counts = "; ".join(f"{reason} ({n:,})" for reason, n in sample.reasons.items())
        said.append(f"Reasons for leaving people out: {counts}.")
    if sample.erased:
        said.append(f"The data of {people(sample.erased)} had been erased before the export.")
    if results.n_missed:
        said.append(f"No rate counts the {counted(results.n_missed, 'trial')} without an answer.")
    return said


def _measures(results: Results) -> list[str]:
    said = [_FOLLOW_RATE[results.follow_basis]] if results.follow_basis else []
    if results.regret_per_trial is not None:
        said.append(
            "Regret is the best arm's true mean minus the chosen arm's (pseudo-regret), per "
            "trial, so that runs of different length are never compared by their totals."
        )
        if unknown := int(results.trials["regret"].isna().sum()):
            said.append(f"It is unknown for {counted(unknown, 'trial')}.")
    if len(results.curves["realised_regret"]):
        said.append("Realised regret is what the best arm paid on the trial minus what they got.")
    if len(results.questionnaires.scales):
        said.append(
            "A questionnaire score is the mean of its items after reversal, and needs at least "
            "half of them; reliability is Cronbach's α with Feldt's interval."
        )
    return said


def _statistics(results: Results) -> list[str]:
    said = [
        "People, not trials, are the unit of inference.",
        f"Intervals of rates and curves are 95% symmetric bootstrap-t intervals ({RESAMPLES:,} "
        f"resamples of people), never narrower than Student's, which is used below "
        f"{FEWEST_FOR_BOOTSTRAP} people.",
    ]
    if results.contrasts.empty:
        return said
    paired = results.contrasts["paired"].astype(bool)
    said.append(
        "Conditions were compared on each person's own rate, by a two-sided studentised "
        f"permutation test ({PERMUTATIONS:,} permutations)."
    )
    if paired.any():
        said.append("Where people met both conditions, labels were swapped within the person.")
    if not paired.all() and results.sample.analysed["assignment_block"].notna().any():
        said.append(
            "Labels were permuted, and differences taken, within blocks of the randomisation; a "
            "block that lacked one of the two conditions was joined to its neighbour."
        )
    elif not paired.all():
        said.append(
            "No randomisation blocks are recorded, so labels were permuted freely; a difference "
            "shows a cause only if the conditions were assigned at random."
        )
    return [
        *said,
        "Each interval inverts that test, without correction. The p-values are Holm-corrected "
        "across the pairs of conditions, for each measure.",
        "The effect size is Hedges' g"
        + (", of the differences if paired." if paired.any() else "."),
    ]
