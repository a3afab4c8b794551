"""The ground floor of all three packages: errors, argument checks, files, the console, pages and workers."""
