"""What a problem is made of: the design and its clusters, the process, and its trend."""

from .clusters import Cluster, Derivative, Twin
from .design import Derivatives, Design, DesignLike, Entry
from .prior import Prior
from .process import Model, model_of
from .trends import TrendLike
