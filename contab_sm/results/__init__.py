"""What the calls return. Here the arithmetic meets the labels."""
