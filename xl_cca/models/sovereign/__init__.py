"""An advanced-economy sovereign, from its CDS curve (Gray and Jobst 2011, Appendix 3)."""

from xl_cca.models.base import Model
from xl_cca.models.sovereign.data import CURVE, SHEETS, SovereignSettings, read_sovereign
from xl_cca.models.sovereign.example import template
from xl_cca.models.sovereign.results import compute

MODEL = Model("sovereign", SHEETS, [CURVE], SovereignSettings, read_sovereign, compute, template)
