"""Running the stages: in this process, in a pool of workers, and on many PDFs at once."""
