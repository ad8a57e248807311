"""The measures of extracted documents against gold files and spot checks. docs/scoring.md defines them."""
