# From the repository's root: docker build -f docker/Dockerfile -t dyncom .
FROM python:3.12-slim

COPY pyproject.toml README.md LICENSE /source/
COPY cypher /source/cypher
COPY dyncom /source/dyncom
RUN pip install --no-cache-dir /source

# Open to every user id, so that the container can run as the owner of the mounted folder.
RUN useradd --uid 1000 dyncom && install -d -m 1777 /state /data
ENV DYNCOM_HOME=/state/home \
    DYNCOM_CACHE=/state/cache \
    NUMBA_CACHE_DIR=/state/numba \
    MPLCONFIGDIR=/state/matplotlib
USER dyncom
WORKDIR /data
ENTRYPOINT ["dyncom"]
CMD ["--help"]
