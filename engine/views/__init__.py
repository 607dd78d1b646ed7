"""Results as tables and charts, which the commands, the app and the report share."""
