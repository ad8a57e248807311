"""The extraction API, in the protocols of CiteSeerExtractor and GROBID. Uploads never join the corpus."""
