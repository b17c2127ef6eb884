"""xlwings, without its exit hooks. No other module may import it.

On Windows its hook kills every Excel that has no workbook window. On macOS it runs any macro that
is named CleanUp.
"""

import atexit
import sys

try:
    import xlwings as xlwings
finally:
    # The hook is in place even if a later part of xlwings fails to load.
    for name in ("xlwings._xlwindows", "xlwings._xlmac"):
        if name in sys.modules:
            atexit.unregister(sys.modules[name].cleanup)
