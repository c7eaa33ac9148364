"""Reading tables as they were downloaded or saved, and writing results safely."""
