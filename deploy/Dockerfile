# From the repository's root: docker build --file deploy/Dockerfile --tag cellplan:local .

FROM python:3.11-slim-trixie AS base
# The official image has no bytecode, and on a read-only root every new solver process would compile it again.
RUN python -m compileall -q /usr/local/lib

FROM base AS build
WORKDIR /source
COPY pyproject.toml README.md ./
COPY clients/cellplan clients/cellplan
COPY service/cellplan_service service/cellplan_service
COPY solver/cellplan_solver solver/cellplan_solver
RUN python -m venv --without-pip /opt/cellplan \
    && pip --python /opt/cellplan/bin/python install --no-cache-dir --only-binary :all: .

FROM base
RUN groupadd --gid 10001 cellplan \
    && useradd --uid 10001 --gid 10001 --no-log-init --home-dir /nonexistent --shell /usr/sbin/nologin cellplan \
    && install --directory --owner 10001 --group 10001 --mode 700 /var/lib/cellplan
COPY --from=build /opt/cellplan /opt/cellplan

# The kernels are machine code for one model of CPU, so they are compiled where they run, before the server is ready.
# OpenBLAS would start a thread for each of the node's cores, whatever the container's limit.
ENV PATH=/opt/cellplan/bin:/usr/local/bin:/usr/bin:/bin \
    NUMBA_CACHE_DIR=/tmp/numba \
    OPENBLAS_NUM_THREADS=1 \
    CELLPLAN_LISTEN=0.0.0.0:50051 \
    CELLPLAN_METRICS_LISTEN=0.0.0.0:9464 \
    CELLPLAN_DATABASE=/var/lib/cellplan/cellplan.db

# There is no VOLUME: a forgotten mount should fail on the read-only root, not keep plans where they will be lost.
USER 10001:10001
EXPOSE 50051 9464
ENTRYPOINT ["cellplan"]
CMD ["serve"]
