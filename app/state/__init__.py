"""The open document, its history, jobs, preferences and what is being listened to."""
