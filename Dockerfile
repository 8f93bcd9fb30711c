FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY core core
COPY trainer trainer
COPY service service
COPY cli cli
COPY migrations migrations
# Extras of pyproject.toml, such as "pyomo" or "pypsa,cvxpy". Training from a function needs its modelling tool.
ARG EXTRAS=""
RUN python -m venv /opt/pldc \
    && /opt/pldc/bin/pip install --no-cache-dir -c constraints.txt ".${EXTRAS:+[$EXTRAS]}"

FROM python:3.11-slim
# A new named volume takes its owner from the folder that it is mounted on.
RUN useradd --uid 10001 --user-group --create-home pldc \
    && install -d -o pldc -g pldc /var/lib/pldc /var/cache/pldc
COPY --from=build /opt/pldc /opt/pldc
# numba's cache would go beside the source, which this user cannot write to.
ENV PATH=/opt/pldc/bin:$PATH
ENV NUMBA_CACHE_DIR=/var/cache/pldc/numba
ENV PLDC_STATE_DIR=/var/lib/pldc
ENV PYTHONUNBUFFERED=1
USER 10001:10001
WORKDIR /home/pldc
RUN pldc compile
EXPOSE 8000
CMD ["pldc", "serve", "--host", "0.0.0.0", "--port", "8000"]
