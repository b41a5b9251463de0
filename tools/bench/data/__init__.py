"""The rows and schemas that are replicated."""
