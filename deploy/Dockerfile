# The image for every node of a Ray cluster. This file has not been built by the project.
# From the repository's root: docker build -f deploy/Dockerfile -t boarding-optimizer .
FROM python:3.11-slim

# KubeRay's health probes may call wget.
RUN apt-get update && apt-get install -y --no-install-recommends wget && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml README.md LICENSE /source/
COPY policies /source/policies
COPY evaluators /source/evaluators
COPY optimizer /source/optimizer
# Ray's version is the manifest's rayVersion.
RUN pip install --no-cache-dir /source "ray[default]==2.61.0" && rm -r /source

# Kernels are compiled for the processor that they run on, so each pod compiles its own.
ENV NUMBA_CACHE_DIR=/tmp/numba
RUN useradd --create-home --uid 1000 ray
USER 1000
WORKDIR /home/ray
