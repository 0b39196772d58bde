"""The one reader: an export, a zipped export or anybody's table becomes the trial table."""

from .dataset import Dataset, load_dataset
from .frames import as_dataset, load
from .plain_tables import read_table

__all__ = ["Dataset", "as_dataset", "load", "load_dataset", "read_table"]
