"""The piano roll, its tools and the strips around it."""
