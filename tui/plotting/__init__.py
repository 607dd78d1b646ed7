"""Charts and heat maps as rows of characters, for the app and the commands alike."""
