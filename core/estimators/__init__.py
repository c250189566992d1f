"""The estimators. Each is a function from `Events` and keyword settings to an `Estimate`."""
