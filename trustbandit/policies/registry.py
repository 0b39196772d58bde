"""Finds a policy by name: the built-in ones first, then installed plug-ins."""

from functools import cache
from importlib.metadata import entry_points

from trustbandit.errors import InputError, suggest
from trustbandit.policies import (
    greedy,
    none,
    scripted,
    thompson,
    trust_aware_ucb,
    ucb,
)
from trustbandit.policies.bayes import robots
from trustbandit.policies.bayes.version_1 import aware, blind
from trustbandit.policies.plugin import plugin_recipe
from trustbandit.policies.recipe import Recipe

GROUP = "trustbandit.policies"

_NEWEST = (
    *(trust_aware_ucb.RECIPE, ucb.RECIPE),
    *(robots.AWARE, robots.LISTENING, robots.BLIND),
    *(thompson.RECIPE, greedy.RECIPE, scripted.RECIPE, none.RECIPE),
)
BUILT_IN: dict[str, Recipe] = {recipe.name: recipe for recipe in _NEWEST}
# These stay for good, since a stored study replays under the version that it began with.
SUPERSEDED: tuple[Recipe, ...] = (aware.RECIPE, blind.RECIPE)


def policy_names() -> list[str]:
    """The built-in policies, then the installed plug-ins."""
    plugins = {entry.name.lower() for entry in entry_points(group=GROUP)}
    return [*BUILT_IN, *sorted(plugins - BUILT_IN.keys())]


def find_recipe(name: str) -> Recipe:
    """`NAME@N` is that version of a policy, and a bare name is the newest."""
    bare, at, wanted = (part.strip() for part in str(name).lower().partition("@"))
    newest = BUILT_IN.get(bare) or _load_plugin(bare)
    if not at:
        return newest
    versions = {str(each.version): each for each in (*SUPERSEDED, newest) if each.name == bare}
    if wanted in versions:
        return versions[wanted]
    home = "trustbandit" if bare in BUILT_IN else "its package"
    raise InputError(
        f"Policy '{bare}' has no version '{wanted:.20}'. Write "
        f"{' or '.join(f'{bare}@{number}' for number in versions)}, or install a release of "
        f"{home} that has that version."
    )


@cache
def _load_plugin(name: str) -> Recipe:
    entries = {e.value: e for e in entry_points(group=GROUP) if e.name.lower() == name}
    if not entries:
        raise InputError(f"There is no policy '{name:.60}'. {suggest(name, policy_names())}")
    if len(entries) > 1:
        raise InputError(
            f"Policy '{name}' is installed more than once: {', '.join(entries)}. Uninstall all "
            "but one."
        )
    (entry,) = entries.values()
    try:
        factory = entry.load()
    except Exception as error:
        raise InputError(
            f"Policy '{name}' ({entry.value}) does not load: {error!r}. Reinstall its package."
        ) from error
    return plugin_recipe(name, factory)
