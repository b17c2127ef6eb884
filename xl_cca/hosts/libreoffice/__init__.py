"""LibreOffice Calc: Basic functions that reach the engine through a pipe."""
