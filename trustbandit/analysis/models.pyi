from analysis.models import History as History
from analysis.models import Parameter as Parameter
from analysis.models import TrustModel as TrustModel
