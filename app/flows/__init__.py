"""What happens when the user asks for something: the questions, the job and its result."""
