"""What any MIMO detector needs: the link, channel files, QAM and error metrics.

The names in `__all__`, and those of `pyflow.mimo.qam`, are public. A detector subclasses
`MimoDesign`.
"""

from pyflow.mimo import qam
from pyflow.mimo.accuracy import Detected
from pyflow.mimo.design import MimoDesign
from pyflow.mimo.floating import Inputs
from pyflow.mimo.words import agc, from_raw, to_raw

__all__ = ["Detected", "Inputs", "MimoDesign", "agc", "from_raw", "qam", "to_raw"]
