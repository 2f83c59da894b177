"""The response of `Modes` to moving axles."""
