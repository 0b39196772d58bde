"""Who counts: the path from consent to analysis, with a reason for everyone left out."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from trustbandit.study import Study

from .exclusions import broken_rules, measure_people
from .outcomes import column, conditions_of
from .sides import designed_columns

SOURCES = ("human", "simulated", "test")
STATUSES = ("completed", "active", "timed_out", "withdrew", "failed_quiz")
DROPPED_OUT = ("timed_out", "withdrew", "failed_quiz")
NO_TRIALS = "answered no trial"
# The export's reasons for people who took back their consent. No number may rest on them.
WITHDRAWN = ("Returned the study on Prolific", "Revoked consent on Prolific")
_COUNTS = (
    *("failed_checks", "quiz_attempts", "webdriver", "scripted_events", "pastes"),
    *("untyped_answers", "pointer_jumps", "pointer_clicks", "automation_flag"),
)
_ENROLMENT = (
    "condition",
    "assignment_block",
    "status",
    "source",
    "study_version",
    "excluded_reason",
)
_ABOUT_A_PERSON = (*_ENROLMENT, "device", "input", *_COUNTS)


@dataclass(frozen=True)
class Sample:
    """`people` has a row for everyone randomised; `left_out` is empty or says why."""

    people: pd.DataFrame
    source: str
    other_sources: dict[str, int]
    reasons: dict[str, int]  # a person may have several
    unchecked_rules: list[str]  # stated, but the data lack what they need
    erased: int

    @property
    def analysed(self) -> pd.DataFrame:
        return self.people[self.people["left_out"] == ""]

    @property
    def consenting(self) -> pd.DataFrame:
        return self.people[~self.people["excluded_reason"].isin(WITHDRAWN)]

    @property
    def n_excluded(self) -> int:
        """People who answered trials and are left out."""
        return int(((self.people["left_out"] != "") & (self.people["n_trials"] > 0)).sum())

    @property
    def versions(self) -> list[int]:
        return sorted(int(number) for number in self.people["study_version"].dropna().unique())

    def flow(self) -> pd.DataFrame:
        """Counts from consent to analysis, by the condition or order that people were given."""
        people = self.people
        played, counted = people["n_trials"] > 0, people["left_out"] == ""
        known = STATUSES if people["status"].notna().any() else ()
        steps = {
            "randomised": pd.Series(True, index=people.index),
            **{status: people["status"] == status for status in known},
            "no_trials": ~played,
            "excluded": played & ~counted,
            "analysed": counted,
        }
        return pd.DataFrame(steps).groupby(people["condition"]).sum()


def list_people(trials: pd.DataFrame, participants: pd.DataFrame | None) -> pd.DataFrame:
    """Everyone in either table, by participant. The participants table has the first word."""
    about = [*_ABOUT_A_PERSON, *designed_columns(trials)[1:]]
    people = trials.reindex(columns=["participant", *about])
    people = people.groupby("participant", sort=False).first().astype(object)
    met = pd.DataFrame({"who": trials["participant"], "condition": conditions_of(trials)})
    people["condition"] = met.drop_duplicates().groupby("who")["condition"].agg("|".join)
    if participants is not None and len(participants):
        listed = participants.drop_duplicates("participant").set_index("participant")
        listed = listed.reindex(columns=about).astype(object)
        everyone = listed.index.union(people.index)
        people = listed.reindex(everyone).fillna(people.reindex(everyone))
    numbers = ("assignment_block", "study_version", *_COUNTS)
    people = people.astype(dict.fromkeys(numbers, float)).rename_axis("participant")
    source = column(people, "source")
    # A foreign table may have a column of this name that means something else.
    people["source"] = source.where(source.isin(SOURCES), "human")
    people["condition"] = conditions_of(people)
    return measure_people(people, trials)


def select_sample(
    people: pd.DataFrame, studies: Mapping[int, Study], study: Study | None, erased: int
) -> Sample:
    """Keep the most real source that has trials, and apply each person's own version's rules."""
    candidates = people[people["n_trials"] > 0] if people["n_trials"].any() else people
    source = next((name for name in SOURCES if (candidates["source"] == name).any()), "human")
    others = people.loc[people["source"] != source, "source"].value_counts()
    people = people[people["source"] == source]

    why: dict[str, list[str]] = {person: [] for person in people.index}
    for person, reason in people["excluded_reason"].dropna().items():
        own = reason[:1].lower() + reason[1:]
        why[person].append(own if reason in WITHDRAWN else f"excluded by the researcher: {reason}")
    unchecked = set()
    played = people[people["n_trials"] > 0]
    for version, group in played.groupby("study_version", dropna=False):
        ran = studies.get(version, study)
        for wording, broke in broken_rules(group, ran.exclusions).items() if ran else ():
            if broke.isna().all():
                unchecked.add(wording)
            for person in broke.index[broke == 1]:
                why[person].append(wording)
    for person in people.index.difference(played.index):
        why[person].append(NO_TRIALS)

    left_out = pd.Series({person: "; ".join(all_) for person, all_ in why.items()}, dtype=object)
    withdrew = people["excluded_reason"].isin(WITHDRAWN)
    personal = people.columns.difference([*_ENROLMENT, "n_trials", *designed_columns(people)])
    people = people.assign(**{name: people[name].mask(withdrew) for name in personal})
    return Sample(
        people=people.drop(columns="completed").assign(left_out=left_out).reset_index(),
        source=source,
        other_sources={name: int(count) for name, count in others.items()},
        reasons=dict(Counter(reason for all_ in why.values() for reason in all_).most_common()),
        unchecked_rules=sorted(unchecked),
        erased=erased,
    )
