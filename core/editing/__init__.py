"""What the user does: a project goes in, and new work comes out."""
