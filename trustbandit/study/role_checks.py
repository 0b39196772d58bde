"""Whether each robot can do what its block asks of it."""

from collections import Counter

from trustbandit.errors import InputError, suggest
from trustbandit.study.drafts import PRACTICE_POLICY, TABLE_POLICY, Draft, Role
from trustbandit.study.section import KeyMistake

# Policies that can keep to the arms on offer.
_TOLD_THE_TRIAL = ("scripted", TABLE_POLICY, PRACTICE_POLICY)


def check_roles(draft: Draft) -> None:
    try:
        for role in draft.roles:
            _check_role(draft, role)
            _check_words(draft, role)
    except KeyMistake as mistake:
        raise draft.mistake(mistake.key, str(mistake)) from None


def _own(draft: Draft, role: Role) -> str:
    """Where in the file its policy is set."""
    return f"robots.{role.key}." if role.key and draft.settings.robots[role.key].policy else ""


def _fewest_turns(draft: Draft, role: Role) -> int:
    task = draft.task
    if task.turns == "chosen":
        return task.trials
    fewest = task.trials // len(draft.roles)
    if task.columns.robot and draft.lists:
        fewest = task.trials
        for rows in draft.lists.values():
            left_out = (len(rows) - task.trials) * task.shuffle_rows
            turns = Counter(row.robot.casefold() for row in rows[: task.trials + left_out])
            fewest = min(fewest, turns[role.key.casefold()] - left_out)
    return max(fewest, 1)


def _check_role(draft: Draft, role: Role) -> None:
    task, rows = draft.task, draft.rows
    own = _own(draft, role)
    name = role.policy.partition("@")[0]
    if name == TABLE_POLICY and not any(row.recommended is not None for row in rows):
        raise KeyMistake(
            f"{own}policy", "needs a task.table with advice in a column `recommended`. Add one."
        )
    if name == TABLE_POLICY and role.params:
        raise KeyMistake(
            f"{own}params", "is not for the policy 'table', which takes none. Remove it."
        )
    if (task.offered or task.columns.offered) and name not in _TOLD_THE_TRIAL:
        raise KeyMistake(
            f"{own}policy", "could advise an arm that is not on offer. Use `scripted` or `table`."
        )
    by_own_pick = role.params.get("target") == "own-pick" or (
        name == TABLE_POLICY and any(row.recommended in ("agree", "disagree") for row in rows)
    )
    if by_own_pick and (task.response != "own-first" or task.advice in ("after", "bet")):
        raise KeyMistake(
            "task.response",
            'must be "own-first", with advice before the final choice, for a robot that goes by '
            "the own pick.",
        )
    needs_merit = (
        any(row.recommended in ("right", "wrong") for row in rows)
        if name == TABLE_POLICY
        else not by_own_pick
    )
    if not draft.pays and name != PRACTICE_POLICY and needs_merit:
        raise KeyMistake(
            f"{own}policy",
            f"goes by which arm is right, and {task.table} does not say. Add payoffs, or have it "
            "name arms or go by the own pick.",
        )
    if task.columns.robot and task.turns == "chosen":
        raise KeyMistake(
            "task.turns", "cannot be chosen when columns.robot sets them. Remove one of the two."
        )
    known = [each.key.casefold() for each in draft.roles]
    for row in rows if task.columns.robot else ():
        if row.robot and row.robot.casefold() not in known:
            remedy = (
                suggest(row.robot, draft.block.robots)
                if draft.block.robots
                else "List the block's `robots`."
            )
            raise KeyMistake(
                "task.table",
                f"{task.table}, row {row.number}: '{row.robot}' is not one of the block's robots. "
                f"{remedy}",
            )


def _check_words(draft: Draft, role: Role) -> None:
    task, rows, character, says = draft.task, draft.rows, role.character, role.character.says
    if (
        character.confidence
        and character.confidence.right != character.confidence.wrong
        and not draft.pays
    ):
        raise KeyMistake(
            "robot.confidence",
            f"goes by which arm is right, and {task.table} does not say. Make both the same.",
        )
    if not character.states_confidence and "{confidence}" in str(says) + "".join(
        row.say for row in rows
    ):
        raise KeyMistake(
            "robot.states_confidence",
            "is false, but its lines have {confidence}. Give it lines without that.",
        )
    if task.feedback == "none" and (says.after_error or says.after_success):
        raise KeyMistake(
            "robot.says",
            'would give away rewards that feedback = "none" hides. Remove after_error and '
            "after_success.",
        )
    stated = role.character.confidence or (rows and all(row.confidence is not None for row in rows))
    spoken = str(says) + "".join(row.say for row in rows if row.confidence is None)
    if "{confidence}" in spoken and not stated:
        raise KeyMistake(
            "robot.says",
            "or the table's `say` has {confidence}, but none is given. Add robot.confidence, or a "
            "column `confidence`.",
        )


def check_policies(draft: Draft) -> list[str]:
    """Refuse a policy that cannot run; return a warning for each way that one degenerates."""
    from trustbandit.policies import check_policy, policy_version

    warnings = []
    for role in draft.roles:
        own = _own(draft, role)
        if role.policy in (TABLE_POLICY, f"{TABLE_POLICY}@1", PRACTICE_POLICY):
            continue
        key, task = "policy", draft.task
        turns = _fewest_turns(draft, role)
        try:
            policy_version(role.policy)
            key = "params"
            warnings += check_policy(role.policy, role.params, task.n_arms, turns, task.briefing)
        except InputError as error:
            raise draft.mistake(own + key, f"is wrong: {error}") from None
    return warnings
