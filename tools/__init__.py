"""What turns the notebooks into a book and a course. None of it is installed."""
