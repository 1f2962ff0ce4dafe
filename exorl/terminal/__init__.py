"""What people read: the command lines' output, and models as text."""
