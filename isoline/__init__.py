"""isoline generates ECG front-end hardware. It is not a medical device."""

from .cleaning import Cleaner, clean
from .generating import generate
from .golden.errors import IsolineError
from .golden.sar import SarSpec
from .golden.spec import Spec
from .recordings import Recording, read

__version__ = "0.1.0"
__all__ = ["Cleaner", "IsolineError", "Recording", "SarSpec", "Spec", "clean", "generate", "read"]
