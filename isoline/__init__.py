"""isoline generates ECG front-end hardware. It is not a medical device."""

from .boards.client import Client
from .cleaning.beat_files import Episode
from .cleaning.beats import beats, unreadable
from .cleaning.cleaner import Cleaner, clean
from .cleaning.episodes import episodes
from .compat import aliases, names
from .generating.writing import generate
from .golden.errors import IsolineError
from .golden.interface import Interface
from .golden.sar import SarSpec
from .golden.spec import Spec
from .golden.version import VERSION
from .recordings import Recording, read

aliases.install()
names.install()

__version__ = VERSION
__all__ = [
    "Cleaner",
    "Client",
    "Episode",
    "Interface",
    "IsolineError",
    "Recording",
    "SarSpec",
    "Spec",
    "beats",
    "clean",
    "episodes",
    "generate",
    "read",
    "unreadable",
]
