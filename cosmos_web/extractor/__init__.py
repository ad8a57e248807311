"""The extraction API, in CiteSeerExtractor's protocol. Uploads never join the corpus."""
