"""What is done to a real recording before a frames model hears it: other stethoscopes, rooms and sounds."""
