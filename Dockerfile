# Any Debian-like base with Python 3.11 or later and its venv module will do.
ARG BASE=python:3.11-slim-bookworm

FROM ${BASE} AS build
RUN python3 -m venv /opt/spod
ENV PATH=/opt/spod/bin:$PATH NUMBA_CACHE_DIR=/opt/kernels SPOD_CACHE=/opt/cases
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY spodcore spodcore
COPY app/spodapp app/spodapp
RUN pip install --no-cache-dir --constraint constraints.txt ".[dask,formats]"
WORKDIR /
# Numba knows its sources by their times, of which an image keeps only whole seconds.
RUN find /opt/spod/lib/*/site-packages/spodcore -name "*.py" -exec touch -d @1700000000 {} + \
    && python -m compileall -q /opt/spod/lib/*/site-packages/spodcore \
    && spod prepare --size preview --size classroom

FROM ${BASE}
RUN useradd --uid 1000 --create-home spod && install -d -o spod -m 700 /work && mkdir /datasets
COPY --from=build /opt/spod /opt/spod
# Writable, since another kind of processor needs its own kernels, and a case other sizes.
COPY --from=build --chown=spod /opt/kernels /opt/kernels
COPY --from=build --chown=spod /opt/cases /opt/cases
COPY datasets /opt/examples
ENV PATH=/opt/spod/bin:$PATH \
    NUMBA_CACHE_DIR=/opt/kernels \
    SPOD_CACHE=/opt/cases \
    SPOD_DATASETS=/datasets:/opt/examples \
    SPOD_WORK_DIR=/work \
    SPOD_ADDRESS=0.0.0.0 \
    SPOD_PORT=5006 \
    SPOD_VISITOR_MEMORY=2GB \
    SPOD_VISITOR_DISK=5GB
USER spod
WORKDIR /home/spod
VOLUME ["/datasets", "/work"]
EXPOSE 5006
HEALTHCHECK --interval=30s --timeout=15s --start-period=30s CMD ["python", "-c", \
    "import http.client, os, sys; server = http.client.HTTPConnection('127.0.0.1', int(os.environ['SPOD_PORT'])); server.request('GET', '/liveness'); sys.exit(server.getresponse().status != 200)"]
CMD ["spod", "serve"]
