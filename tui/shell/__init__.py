"""What surrounds the tabs: bars, help, export, and the terminal itself."""
