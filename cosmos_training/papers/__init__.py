"""Made-up LaTeX papers, reports and slides whose region boxes are known exactly."""
