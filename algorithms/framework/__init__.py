"""What the algorithms are built from: base classes, the job, parameters and version differences."""
