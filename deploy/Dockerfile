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

RUN useradd --create-home --uid 1000 ray
USER 1000
WORKDIR /home/ray

# Kernels serve only the kind of processor that they were compiled for. This is any x86-64 with AVX2,
# which is about a tenth slower than AVX-512. For ARM, build with --build-arg PROCESSOR=generic.
ARG PROCESSOR=x86-64-v3
ENV NUMBA_CACHE_DIR=/home/ray/kernels NUMBA_CPU_NAME=$PROCESSOR NUMBA_CPU_FEATURES=""
RUN python -m optimizer compile
