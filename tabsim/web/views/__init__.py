"""What each of the page's four views does with a job: the calls of a command, and their report."""
