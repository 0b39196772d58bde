"""The study file: its schema, reading it, and the plan that it gives each person."""

from trustbandit.study.loading import load_source, load_study, parse_study, read_study_text
from trustbandit.study.patches import Condition
from trustbandit.study.plan import BlockPlan, Plan
from trustbandit.study.planner import every_block, every_plan
from trustbandit.study.schema import Study
from trustbandit.study.task import Task

__all__ = [
    "BlockPlan",
    "Condition",
    "Plan",
    "Study",
    "Task",
    "every_block",
    "every_plan",
    "load_source",
    "load_study",
    "parse_study",
    "read_study_text",
]
