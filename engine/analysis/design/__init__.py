"""Design questions: the inputs that give chosen results."""
