"""Where the notebooks and the sample are: inside an installed wheel, or at the top of a clone."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "course" if (_PACKAGE / "course").is_dir() else _PACKAGE.parent

NOTEBOOKS = _ROOT / "notebooks"
DATA = _ROOT / "data"
SAMPLE = DATA / "us_treasury_par_yields.csv"
