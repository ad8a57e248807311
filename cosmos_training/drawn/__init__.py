"""Made-up books, reports, slides and papers, drawn without LaTeX so that every page can have its own design."""
