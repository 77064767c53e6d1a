"""Any CCB part. It has no fields until it is given a layout."""

from ledchips.families.ccb.part import ANY_PART, laid_out
from ledchips.families.ccb.vocabulary import Vocabulary

CHIPS = (laid_out(ANY_PART, Vocabulary()),)
