"""Fitting a cable, its markers and its grips while a cell's arms hold it."""

from dlo_identification.in_cell.choice import most_revealing
from dlo_identification.in_cell.fit import Glimpse, Learnt, first_look, learn_from
from dlo_identification.in_cell.model import FEWEST_MARKERS, is_bare, points_of
from dlo_identification.in_cell.takes import Take
