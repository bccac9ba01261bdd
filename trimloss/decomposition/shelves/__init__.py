"""What strip and sheets share: shelves as columns, and their counts by length."""
