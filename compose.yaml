# One machine:  docker compose up
# With Dask:    SPOD_SCHEDULER=tcp://scheduler:8786 docker compose --profile cluster up
x-spod: &spod
  image: spod-explorer
  pull_policy: never
  restart: unless-stopped

services:
  dashboard:
    <<: *spod
    build: .
    ports:
      - "${SPOD_PORT:-5006}:5006"
    # Each is passed on only if it is set; docs/teaching.md explains them.
    environment:
      - SPOD_HOSTS
      - SPOD_PASSWORD
      - SPOD_COOKIE_SECRET
      - SPOD_WORKERS
      - SPOD_SCHEDULER
      - SPOD_MEMORY
      - SPOD_VISITOR_MEMORY=${SPOD_VISITOR_MEMORY:-2GB}
      - SPOD_VISITOR_DISK=${SPOD_VISITOR_DISK:-5GB}
      - SPOD_VISITOR_RUNS
      - SPOD_KEEP_HOURS
      - SPOD_MAX_UPLOAD
      - SPOD_MAX_UNPACKED
    volumes:
      - ${SPOD_CLASS_DATA:-./class-data}:/datasets:ro
      - work:/work

  # Dask has no password, so its ports stay inside the compose network.
  scheduler:
    <<: *spod
    profiles: [cluster]
    command: dask scheduler --port 8786 --no-dashboard
    healthcheck: {disable: true}

  worker:
    <<: *spod
    profiles: [cluster]
    # Left to itself, each worker would count all of the machine's memory as its own.
    command: >-
      dask worker tcp://scheduler:8786 --nthreads 1 --no-dashboard
      --memory-limit ${SPOD_CLUSTER_MEMORY:-4GB}
    healthcheck: {disable: true}
    depends_on: [scheduler]
    deploy:
      replicas: ${SPOD_CLUSTER_WORKERS:-2}
      resources:
        limits:
          memory: ${SPOD_CLUSTER_MEMORY:-4GB}

volumes:
  work:
