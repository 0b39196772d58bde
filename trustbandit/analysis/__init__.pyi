from analysis import Dataset as Dataset
from analysis import Results as Results
from analysis import analyze as analyze
from analysis import assess_trust as assess_trust
from analysis import draw_figures as draw_figures
from analysis import estimate_power as estimate_power
from analysis import load as load
from analysis import load_dataset as load_dataset
from analysis import write_report as write_report

from . import models as models
from . import recovery as recovery
from . import simulated as simulated
