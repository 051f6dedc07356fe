"""Pictures, drawn without a display, and their comparison with locked references."""
