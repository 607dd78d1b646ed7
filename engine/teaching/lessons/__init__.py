"""The ready exercises, by name."""

from engine.teaching.lessons import cartagena, leak, surge_tank

READY = {"cartagena": cartagena.EXERCISE, "leak": leak.EXERCISE, "surge-tank": surge_tank.EXERCISE}
