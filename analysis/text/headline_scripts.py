"""The short R and Python scripts in an export, which give the report's headline numbers.

They share no code with the analysis, so they check it. Only what the design needs is written.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from trustbandit.formula_guard import guard_words
from trustbandit.study import Study, every_block, every_plan
from trustbandit.study.exclusion_rules import RULES, stated_rules
from trustbandit.study.groupings import BLOCK, CONDITION, FACTOR, groupings
from trustbandit.study.measures import MEASURES
from trustbandit.study.primary_contrast import primary_of
from trustbandit.study.scoring import Scoring, forms_of, item_scoring, scorings


def headline_scripts(versions: Mapping[int, Study]) -> dict[str, str]:
    """Each script, by its path in the export. `versions` are the study's, by their numbers."""
    study = versions[max(versions)]
    plan = primary_of(study)
    between = [CONDITION] * (study.design == "between")
    between += [FACTOR + factor.name for factor in study.factors if not factor.within]
    asked = {
        name: found for name in (plan.outcome, *plan.covariates) if (found := _asked(study, name))
    }
    baselines = [name for name in plan.covariates if name in groupings(study)[BLOCK]]
    facts = {
        "plan": plan,
        "rules": [
            (number, RULES[key], getattr(each.exclusions, key), wording)
            for number, each in versions.items()
            for key, wording in stated_rules(each.exclusions).items()
        ],
        "several_versions": len(versions) > 1,
        "offers": any(
            b.task.offered or b.task.columns.offered
            for s in versions.values()
            for b in every_block(s)
        ),
        "labels": list(
            dict.fromkeys(
                [CONDITION, BLOCK, "trust_set", "offered", *between, plan.by, *dict(plan.where)]
            )
        ),
        "between": ["study_version", *between],
        "group": ["study_version", *(name for name in between if name != plan.by)],
        "shared_blocks": any(len(block.robots) > 1 for block in every_block(study)),
        "asked": asked,
        "baselines": baselines,
        "on_trials": plan.outcome in MEASURES,
    }
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    scripts = {}
    for ending, literal in (("py", ascii), ("R", _in_r)):
        # Names go in only as literals, so that no name can be run as code.
        words = {"literal": literal, "cell": lambda x, literal=literal: literal(_as_exported(x))}
        template = templates.get_template(f"headline.{ending}.jinja")
        scripts[f"code/headline.{ending}"] = template.render(facts | words)
    return scripts


def _as_exported(value: Any) -> Any:
    if isinstance(value, str):
        is_negative_number = value[:1] == "-" and value[1:].replace(".", "", 1).isdecimal()
        return value if is_negative_number else guard_words(value)
    return [_as_exported(each) for each in value]


def _in_r(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"c({', '.join(map(_in_r, value))})"
    return str(value).upper() if isinstance(value, bool) else json.dumps(value)


def _asked(study: Study, name: str) -> dict[str, Any] | None:
    """A questionnaire's score as rows of (item, subscale, offset, slope), and how to pool them."""
    for form in (form for plan in every_plan(study) for form in forms_of(plan)):
        known = {each.name: each for each in scorings(form)}
        known |= {each.name: each for each in (item_scoring(form, item) for item in form.items)}
        if scoring := known.get(name):
            parts = [known[part] for part in scoring.parts] or [scoring]
            rows = [row for number, part in enumerate(parts) for row in _key(part, number)]
            is_weighted = any(part.method == "weighted" for part in parts)
            return {
                "form": form.name,
                "is_choice": bool(scoring.items[0].options),
                "key": dict(
                    zip(
                        ("item", "part", "offset", "slope"),
                        map(list, zip(*rows, strict=True)),
                        strict=True,
                    )
                ),
                "pairs": is_weighted
                and [[pair, a.name, b.name] for pair, (a, b) in form.pairs.items()],
            }
    return None


def _key(scoring: Scoring, part: int) -> list[tuple[str, int, float, float]]:
    rows, items = [], scoring.items
    for item in items:
        low, high = item.bounds
        offset, slope = (low + high, -1.0) if item.reverse else (0, 1.0)
        if scoring.method == "sum":
            offset, slope = offset * len(items), slope * len(items)
        elif len({each.bounds for each in items}) > 1:
            rows.append((item.name, part, (offset - low) / (high - low), slope / (high - low)))
            continue
        rows.append((item.name, part, float(offset), slope))
    return rows
