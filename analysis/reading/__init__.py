"""The one reader: an export, a zipped export or anybody's table becomes the trial table."""

from analysis.reading.dataset import Dataset, load_dataset
from analysis.reading.files import read_table
from analysis.reading.frames import as_dataset, load

__all__ = ["Dataset", "as_dataset", "load", "load_dataset", "read_table"]
