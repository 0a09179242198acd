# Countersign on one machine. docs/deployment.md has the steps, and deploy/new-env.sh makes the secrets.
name: countersign

x-no-new-privileges: &no-new-privileges
  security_opt: ['no-new-privileges:true']

# It has no image name, so Compose builds it and never asks a registry for it.
x-countersign: &countersign
  <<: *no-new-privileges
  build: .
  user: '1000:1000'
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  init: true

x-long-running: &long-running
  restart: unless-stopped
  # Longer than COUNTERSIGN_SHUTDOWN_SECONDS, so that a drain is never cut short.
  stop_grace_period: 40s
  depends_on:
    migrate: { condition: service_completed_successfully }
    temporal-namespace: { condition: service_completed_successfully }

x-database: &database
  DATABASE_URL: postgres://countersign:${COUNTERSIGN_DB_PASSWORD:?run deploy/new-env.sh}@postgres:5432/countersign

x-namespace: &namespace
  TEMPORAL_ADDRESS: temporal:7233
  TEMPORAL_NAMESPACE: default

x-settings: &settings
  <<: [*database, *namespace]
  COUNTERSIGN_MASTER_KEY: ${COUNTERSIGN_MASTER_KEY:?run deploy/new-env.sh}
  COUNTERSIGN_HISTORY_KEY: ${COUNTERSIGN_HISTORY_KEY:?run deploy/new-env.sh}
  COUNTERSIGN_HOST: 0.0.0.0
  COUNTERSIGN_SHUTDOWN_SECONDS: '30'
  # Here and below, an empty value counts as unset.
  COUNTERSIGN_TENANTS: ${COUNTERSIGN_TENANTS:-}
  COUNTERSIGN_SIGNERS: ${COUNTERSIGN_SIGNERS:-}
  COUNTERSIGN_LOG_LEVEL: ${COUNTERSIGN_LOG_LEVEL:-}
  OTEL_EXPORTER_OTLP_ENDPOINT: ${OTEL_EXPORTER_OTLP_ENDPOINT:-}
  OTEL_TRACES_SAMPLER_ARG: ${OTEL_TRACES_SAMPLER_ARG:-}

x-patience: &patience
  interval: 5s
  timeout: 10s
  retries: 6
  start_period: 60s

# The image has neither curl nor wget.
x-probe: &probe fetch(process.argv[1]).then(({ ok }) => process.exit(Number(!ok)))

services:
  postgres:
    <<: *no-new-privileges
    image: postgres:18.6-trixie
    command: [postgres, -c, max_connections=300]
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run deploy/new-env.sh}
      COUNTERSIGN_DB_PASSWORD: ${COUNTERSIGN_DB_PASSWORD:?run deploy/new-env.sh}
      TEMPORAL_DB_PASSWORD: ${TEMPORAL_DB_PASSWORD:?run deploy/new-env.sh}
    volumes:
      - postgres:/var/lib/postgresql
      - ./deploy/databases.sql:/docker-entrypoint-initdb.d/databases.sql:ro
    shm_size: 256mb
    healthcheck:
      <<: *patience
      # Over TCP, because the server that runs databases.sql already answers on the socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, postgres]
    restart: unless-stopped
    stop_grace_period: 60s

  temporal-schema:
    <<: *no-new-privileges
    image: temporalio/admin-tools:1.31.0
    entrypoint: [sh, /deploy/temporal-schema.sh]
    environment:
      SQL_PLUGIN: postgres12
      SQL_HOST: postgres
      SQL_PORT: '5432'
      SQL_USER: temporal
      SQL_PASSWORD: ${TEMPORAL_DB_PASSWORD:?run deploy/new-env.sh}
    volumes: ['./deploy:/deploy:ro']
    depends_on:
      postgres: { condition: service_healthy }

  temporal:
    <<: *no-new-privileges
    image: temporalio/server:1.31.0
    environment:
      DB: postgres12
      DB_PORT: '5432'
      POSTGRES_SEEDS: postgres
      POSTGRES_USER: temporal
      POSTGRES_PWD: ${TEMPORAL_DB_PASSWORD:?run deploy/new-env.sh}
      DBNAME: temporal
      VISIBILITY_DBNAME: temporal_visibility
      BIND_ON_IP: 0.0.0.0
      DYNAMIC_CONFIG_FILE_PATH: /deploy/temporal-settings.yaml
    volumes: ['./deploy:/deploy:ro']
    ports: ['127.0.0.1:${TEMPORAL_PORT:-7233}:7233']
    healthcheck:
      <<: *patience
      # The image has no Temporal CLI. temporal-namespace waits for real answers.
      test: [CMD, nc, -z, 127.0.0.1, '7233']
    restart: unless-stopped
    depends_on:
      temporal-schema: { condition: service_completed_successfully }

  temporal-namespace:
    <<: *no-new-privileges
    image: temporalio/admin-tools:1.31.0
    entrypoint: [sh, /deploy/temporal-namespace.sh]
    environment: *namespace
    volumes: ['./deploy:/deploy:ro']
    depends_on:
      temporal: { condition: service_healthy }

  temporal-ui:
    <<: *no-new-privileges
    image: temporalio/ui:2.49.1
    environment:
      TEMPORAL_ADDRESS: temporal:7233
      # The browser calls this, with its sign-in cookie. The UI's container never sees a key.
      TEMPORAL_CODEC_ENDPOINT: ${COUNTERSIGN_PUBLIC_URL:-http://127.0.0.1:${COUNTERSIGN_PORT:-8700}}/v1/codec
      TEMPORAL_CODEC_INCLUDE_CREDENTIALS: 'true'
      # The image pastes this into YAML as it is, so it must hold no colon.
      TEMPORAL_CODEC_DEFAULT_ERROR_MESSAGE: Sign in to Countersign as an operator, and reload this page.
      TEMPORAL_CODEC_DEFAULT_ERROR_LINK: ${COUNTERSIGN_PUBLIC_URL:-http://127.0.0.1:${COUNTERSIGN_PORT:-8700}}/sign-in
    ports: ['127.0.0.1:${TEMPORAL_UI_PORT:-8233}:8080']
    healthcheck:
      <<: *patience
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:8080/healthz']
    restart: unless-stopped
    depends_on:
      temporal-namespace: { condition: service_completed_successfully }

  migrate:
    <<: *countersign
    command: [migrate]
    environment: *database
    depends_on:
      postgres: { condition: service_healthy }

  server:
    <<: [*countersign, *long-running]
    command: [serve]
    environment:
      <<: *settings
      COUNTERSIGN_PORT: '8700'
      COUNTERSIGN_PUBLIC_URL: ${COUNTERSIGN_PUBLIC_URL:-http://127.0.0.1:${COUNTERSIGN_PORT:-8700}}
      COUNTERSIGN_TEMPORAL_UI_URL: ${COUNTERSIGN_TEMPORAL_UI_URL:-http://127.0.0.1:${TEMPORAL_UI_PORT:-8233}}
      COUNTERSIGN_TRUST_PROXY: ${COUNTERSIGN_TRUST_PROXY:-}
      COUNTERSIGN_CORS_ORIGINS: ${COUNTERSIGN_CORS_ORIGINS:-}
      COUNTERSIGN_RATE_LIMIT_PER_PRINCIPAL: ${COUNTERSIGN_RATE_LIMIT_PER_PRINCIPAL:-}
      COUNTERSIGN_RATE_LIMIT_PER_ADDRESS: ${COUNTERSIGN_RATE_LIMIT_PER_ADDRESS:-}
      COUNTERSIGN_MAX_BACKLOG: ${COUNTERSIGN_MAX_BACKLOG:-}
      COUNTERSIGN_MONTHLY_QUOTA: ${COUNTERSIGN_MONTHLY_QUOTA:-}
      COUNTERSIGN_OIDC_ISSUER: ${COUNTERSIGN_OIDC_ISSUER:-}
      COUNTERSIGN_OIDC_AUDIENCE: ${COUNTERSIGN_OIDC_AUDIENCE:-}
      COUNTERSIGN_OIDC_CLIENT_ID: ${COUNTERSIGN_OIDC_CLIENT_ID:-}
      COUNTERSIGN_OIDC_CLIENT_SECRET: ${COUNTERSIGN_OIDC_CLIENT_SECRET:-}
      COUNTERSIGN_OIDC_SCOPES: ${COUNTERSIGN_OIDC_SCOPES:-}
      COUNTERSIGN_OIDC_ID_CLAIM: ${COUNTERSIGN_OIDC_ID_CLAIM:-}
      COUNTERSIGN_OIDC_ROLES_CLAIM: ${COUNTERSIGN_OIDC_ROLES_CLAIM:-}
      COUNTERSIGN_OIDC_ROLE_PREFIX: ${COUNTERSIGN_OIDC_ROLE_PREFIX:-}
      COUNTERSIGN_OIDC_TENANT_CLAIM: ${COUNTERSIGN_OIDC_TENANT_CLAIM:-}
    ports: ['127.0.0.1:${COUNTERSIGN_PORT:-8700}:8700']
    healthcheck:
      <<: *patience
      test: [CMD, node, -e, *probe, 'http://127.0.0.1:8700/readyz']

  # It publishes no port and has no fixed name, so that it scales.
  worker:
    <<: [*countersign, *long-running]
    command: [worker]
    working_dir: /project
    environment:
      <<: *settings
      COUNTERSIGN_HEALTH_PORT: '8701'
      # Where the starter's shop keeps its refunds.
      SHOP_DIR: /data/shop
    volumes:
      - type: bind
        source: ${COUNTERSIGN_PROJECT:-./examples/starter}
        target: /project
        read_only: true
        bind: { create_host_path: false }
      - type: volume
        source: worker-data
        target: /data
    healthcheck:
      <<: *patience
      test: [CMD, node, -e, *probe, 'http://127.0.0.1:8701/readyz']
    deploy:
      replicas: ${COUNTERSIGN_WORKERS:-1}

volumes:
  postgres:
  worker-data:
