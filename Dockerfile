# One image for the services of docker-compose.yml, for `--compute docker` and for HTCondor jobs.
FROM python:3.11-slim-bookworm

RUN apt-get update \
    && apt-get install --yes --no-install-recommends borgbackup ghostscript openssh-client poppler-utils tesseract-ocr \
    && rm -rf /var/lib/apt/lists/*

# PyTorch's usual wheel brings CUDA. For a smaller image, pass the address of PyTorch's CPU index.
ARG PIP_EXTRA_INDEX_URL

WORKDIR /src
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY cosmos_extract cosmos_extract
COPY cosmos_training cosmos_training
COPY cosmos_corpus cosmos_corpus
COPY resources resources
COPY sensors sensors
COPY cosmos_assets cosmos_assets
COPY cosmos_web cosmos_web
COPY cosmos_cli cosmos_cli
RUN pip install --no-cache-dir --constraint constraints.txt '.[docker,elasticsearch,htcondor,mongodb,nlp,plot,s3,semantic]'

# A new volume takes its owner and mode from the folder that it is mounted on.
RUN useradd --create-home --uid 1000 cosmos \
    && install --directory --owner cosmos --group cosmos /data /backups /home/cosmos/.cache \
    && install --directory --owner cosmos --group cosmos --mode 700 /home/cosmos/.ssh
USER cosmos
WORKDIR /home/cosmos
ENV COSMOS_HOME=/data

# No ENTRYPOINT: HTCondor passes a job's command as the container's arguments.
CMD ["cosmos", "--help"]
