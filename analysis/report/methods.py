"""The methods section, built from the design and from what the analysis really did."""

from trustbandit.study.exclusion_rules import stated_rules

from ..inference.comparer import stacked
from ..inference.intervals import FEWEST_FOR_BOOTSTRAP, RESAMPLES
from ..inference.permutation import PERMUTATIONS
from ..inference.violations import WINDOW
from ..results import Results
from ..text.differences import measure_words
from ..text.phrases import counted, people
from .design_words import describe_design
from .lead_in import standing

_SCORINGS = {
    "mean": "A mean score is that of the items with a value.",
    "sum": "In a sum, an item without a value counts as the person's average item.",
    "weighted": "A weighted score weighs each item by how often it was chosen from a pair.",
    "combined": "A combined score is the mean of its subscales.",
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
        "Primary question": _question(results),
        "Measures": _measures(results),
        "Statistics": _statistics(results),
        "Further analyses": _further(results),
        "Trust models": list(results.trust.methods),
    }
    return {heading: " ".join(said) for heading, said in paragraphs.items() if said}


def _design(results: Results) -> list[str]:
    if results.study is None:
        return ["No study file came with the data, so the design is not described here."]
    newest = ["This describes the newest of the study versions analysed."]
    return describe_design(results.study) + newest * (len(results.sample.versions) > 1)


def _question(results: Results) -> list[str]:
    plan = results.primary.plan
    if not results.n_trials:
        return []
    described = plan.description.removeprefix(plan.measure)
    what = measure_words(plan.outcome, results.follow_basis) + plan.scope
    said = [f"The primary outcome is {what}{described}.", standing(results)]
    if plan.smallest_effect:
        said.append(
            f"Equivalence within ±{plan.smallest_effect:g} was tested by two one-sided tests."
        )
    return [*said, "Every other analysis is exploratory."]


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
    if gone := len(sample.people) - len(sample.consenting):
        said.append(f"No result uses the data of {people(gone)} who took back their consent.")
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
        if results.trials["stake"].notna().any():
            said.append("It leaves out stakes.")
    if results.trials["accuracy"].notna().any():
        said.append("Accuracy is the share of answered trials on which the right arm was chosen.")
    if results.trials["asked"].notna().any():
        said.append("Advice on request counts as advice only on the trials where it was asked for.")
    if len(results.curves["realised_regret"]):
        said.append("Realised regret is what the best arm paid on the trial minus what they got.")
    if len(results.questionnaires.scales):
        said.append(
            "Questionnaire items are reversed as the study file says. A score needs answers to "
            "half its items; an opt-out is an answer without a value. Reliability is Cronbach's "
            "α with Feldt's interval."
        )
        said += [_SCORINGS[name] for name in results.questionnaires.scales["scoring"].unique()]
    return said


def _statistics(results: Results) -> list[str]:
    said = [
        "People, not trials, are the unit of inference.",
        f"Intervals of rates and curves are 95% symmetric bootstrap-t intervals ({RESAMPLES:,} "
        f"resamples of people), never narrower than Student's, which is used below "
        f"{FEWEST_FOR_BOOTSTRAP} people.",
    ]
    contrasts = stacked([results.contrasts, results.exploratory.contrasts])
    if contrasts.empty:
        return said
    paired = contrasts["paired"].astype(bool)
    said.append(
        "Two conditions, levels or blocks were compared on each person's own rate, by a "
        f"two-sided studentised permutation test ({PERMUTATIONS:,} permutations)."
    )
    if paired.any():
        said.append("Where people met both, labels were swapped within the person.")
    if not paired.all() and results.sample.analysed["assignment_block"].notna().any():
        said.append(
            "Labels were permuted, and differences taken, within blocks of the randomisation and "
            "the levels of any other factor; a block that lacked one of the two was joined to "
            "its neighbour."
        )
    elif not paired.all():
        said.append(
            "No randomisation blocks are recorded, so labels were permuted freely; a difference "
            "shows a cause only if the conditions were assigned at random."
        )
    if results.primary.contrast.adjusted_for or contrasts["adjusted_for"].astype(bool).any():
        said.append(
            "An adjusted difference is a regression coefficient, with terms for the order in which "
            "the person met the two or for the covariates, tested by as many standardised sign "
            "flips."
        )
    if "covariates" in results.primary.contrast.adjusted_for:
        said.append("A missing covariate took the mean, with a term of its own.")
    if results.n_short:
        said.append(
            "In every comparison, the rate of someone who stopped early was moved by the gap "
            "between everyone's rate on those trials and on all, and weighted by the share played."
        )
    return [
        *said,
        "Each interval inverts that test, without correction. Exploratory p-values are "
        "Holm-corrected across the pairs of a factor, for each measure.",
        "The effect size is Hedges' g"
        + (", of the differences if paired." if paired.any() else "."),
    ]


def _further(results: Results) -> list[str]:
    found, said = results.exploratory, []
    if len(found.effects):
        said.append(
            "Main effects and interactions are Brunner, Dette and Munk's F tests on each person's "
            "rate in each cell, which assume neither equal variances nor sphericity; where each "
            "cell was met in each place of the order, the effect of place was taken out first."
        )
    fit = found.regression
    if len(fit.terms):
        said.append(
            f"The mixed logistic regression has {fit.n_trials:,} trials of "
            f"{people(fit.n_participants)}, and correlated random effects by person for: "
            f"{'; '.join(fit.random)}. It was fitted by Laplace's approximation, with Wald "
            "intervals and tests."
        )
    elif fit.note:
        said.append(f"There is no mixed logistic regression: {fit.note}.")
    if len(found.violations.stages):
        said.append(
            "A violation starts with a robot's first bad advice after three good, and lasts until "
            f"it has been right twice running. Up to {WINDOW} choices before it are compared with "
            f"those made after its errors, and with up to {WINDOW} made once the robot was right "
            "again."
        )
    return said
