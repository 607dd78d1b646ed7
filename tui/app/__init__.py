"""The app: its window, its keys and the dialogs that work in every tab."""
