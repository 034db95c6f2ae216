"""The app: one more front door on ``Study``, served to the user's own browser."""
