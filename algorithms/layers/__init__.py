"""From layers to the core's arrays, and back."""
