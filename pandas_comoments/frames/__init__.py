"""pandas in and out: checked arrays from users' objects, and labels for the results."""
