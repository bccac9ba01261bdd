"""What a method is: its definition, its options, its steps and its tuning values."""
