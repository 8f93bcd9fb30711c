# Postgres, three one-shot jobs, the service and its watch. docs/operations.md shows how to make the two secrets.
name: pldc

x-database: &database
  PLDC_DATABASE_URL: postgresql://pldc@postgres:5432/pldc
  PLDC_DATABASE_PASSWORD_FILE: /run/secrets/postgres_password

x-pldc: &pldc
  build:
    context: .
    args:
      EXTRAS: ${PLDC_EXTRAS:-}
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment: *database
  secrets: [postgres_password]

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: pldc
      POSTGRES_DB: pldc
      POSTGRES_PASSWORD_FILE: /run/secrets/postgres_password
    secrets: [postgres_password]
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, which the temporary server of the first start does not listen on.
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432", --username, pldc, --dbname, pldc]
      interval: 2s
      timeout: 5s
      retries: 30

  migrate:
    <<: *pldc
    command: [pldc, db, upgrade]
    depends_on:
      postgres: {condition: service_healthy}

  first-key:
    <<: *pldc
    command: [pldc, keys, add, first-operator, --role, operator, --from-file, /run/secrets/operator_key]
    secrets: [postgres_password, operator_key]
    depends_on:
      migrate: {condition: service_completed_successfully}

  seed:
    <<: *pldc
    command: [pldc, train, example, --promote, --if-empty]
    depends_on:
      migrate: {condition: service_completed_successfully}

  # It depends on nothing: without Postgres, it serves the copy in its volume.
  service:
    <<: *pldc
    command: [pldc, serve, --host, 0.0.0.0, --port, "8000"]
    restart: unless-stopped
    # Time to flush the decision log.
    stop_grace_period: 60s
    environment:
      <<: *database
      PLDC_AUTH: keys
      PLDC_STATE_DIR: /var/lib/pldc
    volumes: ["state:/var/lib/pldc"]
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - "import httpx; httpx.get('http://127.0.0.1:8000/health/ready', trust_env=False).raise_for_status()"
      interval: 10s
      timeout: 8s
      start_period: 5m

  watch:
    <<: *pldc
    command: [pldc, watch]
    restart: unless-stopped
    # Where cores are short, answers come first.
    cpu_shares: 256
    depends_on:
      migrate: {condition: service_completed_successfully}

volumes:
  database:
  state:

secrets:
  postgres_password:
    file: secrets/postgres_password
  operator_key:
    file: secrets/operator_key
