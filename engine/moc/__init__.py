"""The method of characteristics: grid, set-up and the compiled time loop."""
