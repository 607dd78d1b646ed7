"""The app's six tabs."""
