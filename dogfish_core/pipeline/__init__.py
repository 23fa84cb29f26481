"""Running the notebooks: their parameters, order, cache and command line."""

# ruff: noqa: F401
from typing import TYPE_CHECKING

from dogfish_core.doors import door

if TYPE_CHECKING:
    from dogfish_core.compilation_cache import keep_compilations
    from dogfish_core.pipeline.notebook import Notebook
    from dogfish_core.pipeline.project import Project
    from dogfish_core.pipeline.stock_files import StockFiles
    from dogfish_core.pipeline.which_stock import is_another_stock, mixed_with_default, own_files
    from dogfish_core.ss3.reading import read_ss3
else:
    __all__, __getattr__, __dir__ = door(__name__)
