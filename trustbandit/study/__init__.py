"""The study file: its schema, and reading it."""

from trustbandit.study.loading import load_study, parse_study, read_study_text
from trustbandit.study.schema import Condition, Study
from trustbandit.study.task import Task

__all__ = ["Condition", "Study", "Task", "load_study", "parse_study", "read_study_text"]
