from analysis.recovery import Recovery as Recovery
from analysis.recovery import recover as recover
