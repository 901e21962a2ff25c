# From the project's root: docker build -f cluster/Dockerfile -t mcfatigue .
# Use the Python version of the machine that runs `mcfatigue run`.
ARG PYTHON=3.11
FROM python:${PYTHON}-slim
COPY pyproject.toml README.md /source/
COPY mcfatigue /source/mcfatigue
RUN pip install --no-cache-dir /source && useradd --create-home --uid 1000 dask
USER 1000
WORKDIR /home/dask
# One thread to a worker; and freed arrays are kept, where Dask would return each to the system.
ENV OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 \
    MALLOC_TRIM_THRESHOLD_=268435456 MALLOC_MMAP_THRESHOLD_=33554432
