"""The simulators with their estimators, as a run sees them."""
