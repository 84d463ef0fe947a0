"""Ready-made curves. Their slopes and inflections are exact, so no proof rests on sampling."""

from ioa.curves.production_costs import production
from ioa.curves.ready_made import hill, logistic, polynomial, power, table

__all__ = ["hill", "logistic", "polynomial", "power", "production", "table"]
