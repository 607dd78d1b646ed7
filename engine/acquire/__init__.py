"""Recording a real or virtual rig over a serial line."""
