"""Who does the work: tasks, and the threads and processes that run them."""
