# One image for the Home Assistant add-on and for a plain container, on amd64 and aarch64.
FROM python:3.13-slim AS base

FROM base AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY bridge bridge
# The checkout's files may be private to their owner, and the image must work for any user.
RUN python3 -m venv /opt/monitor2mqtt \
    && /opt/monitor2mqtt/bin/pip install --no-cache-dir --constraint constraints.txt . \
    && /opt/monitor2mqtt/bin/pip uninstall --yes pip \
    && chmod -R a+rX /opt/monitor2mqtt

FROM base
COPY --from=build /opt/monitor2mqtt /opt/monitor2mqtt
# Any user can write to /dev/shm, also in a read-only container, and it is kept in memory.
ENV PATH=/opt/monitor2mqtt/bin:$PATH \
    MONITOR2MQTT_HEALTH_FILE=/dev/shm/monitor2mqtt.health
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s CMD ["python3", "-m", "bridge.service.health"]
# There is no USER, because an add-on's config folder belongs to root. config/compose.yaml names another user.
ENTRYPOINT ["monitor2mqtt"]
CMD ["run"]
