# COSMOS with PostgreSQL, MongoDB and Elasticsearch. It needs four secrets in a file named .env: see docs/docker.md.
name: cosmos

x-cosmos: &cosmos
  image: cosmos:latest
  pull_policy: never
  user: cosmos
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes:
    - home:/data
    - backups:/backups
    - ssh:/home/cosmos/.ssh
    - cache:/home/cosmos/.cache
  configs:
    - source: workspace
      target: /etc/cosmos/workspace.yaml
  # Settings, publishers' keys and proxy variables. What `environment` sets overrides them.
  env_file:
    - path: .env
      required: false
  environment:
    COSMOS_HOME: /data
    COSMOS_DATABASE_URL: postgresql://cosmos:${POSTGRES_PASSWORD:?set it in .env, see docs/docker.md}@postgres:5432/cosmos
    COSMOS_MONGODB_URL: mongodb://cosmos:${MONGODB_PASSWORD:?set it in .env, see docs/docker.md}@mongodb:27017/cosmos?authSource=admin
    COSMOS_ELASTICSEARCH_URL: http://elastic:${ELASTIC_PASSWORD:?set it in .env, see docs/docker.md}@elasticsearch:9200
    COSMOS_WEB_TOKEN: ${COSMOS_WEB_TOKEN:?set it in .env, see docs/docker.md}
    COSMOS_WEB_URL: ${COSMOS_WEB_URL:-http://127.0.0.1:${COSMOS_WEB_PORT:-8000}}
    COSMOS_WEB_DAGSTER_URL: ${COSMOS_WEB_DAGSTER_URL:-http://127.0.0.1:${COSMOS_DAGSTER_PORT:-3000}}
    COSMOS_DAGSTER_WEBSERVER_URL: http://webserver:3000
    COSMOS_CROSSREF_MAILTO: ${COSMOS_CROSSREF_MAILTO:-}
    # The services reach each other without a proxy.
    no_proxy: &no-proxy localhost,127.0.0.1,code,webserver,elasticsearch,${no_proxy:-${NO_PROXY:-}}
    NO_PROXY: *no-proxy
    grpc_proxy: ""

x-health: &health
  interval: 15s
  timeout: 30s
  retries: 5
  start_period: 120s

x-after-code: &after-code
  code:
    condition: service_healthy

services:
  postgres:
    # PostgreSQL's own image, with the extension that search by meaning needs.
    image: pgvector/pgvector:pg18-trixie
    restart: unless-stopped
    shm_size: 1gb
    environment:
      POSTGRES_USER: cosmos
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env, see docs/docker.md}
    ports:
      - 127.0.0.1:${POSTGRES_PORT:-5432}:5432
    volumes:
      - postgres:/var/lib/postgresql
    healthcheck:
      <<: *health
      # Over TCP, because the server that first fills the volume answers on the socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, cosmos]

  mongodb:
    image: mongo:8.0
    restart: unless-stopped
    environment:
      # Turns off the per-CPU caches of its allocator, with which it does not run on Linux 6.19 to 7.0.13.
      GLIBC_TUNABLES: glibc.pthread.rseq=1
      MONGO_INITDB_ROOT_USERNAME: cosmos
      MONGO_INITDB_ROOT_PASSWORD: ${MONGODB_PASSWORD:?set it in .env, see docs/docker.md}
    volumes:
      - mongodb:/data/db
    healthcheck:
      <<: *health
      test: [CMD, mongosh, --quiet, --host, mongodb, --eval, "db.adminCommand('ping')"]

  elasticsearch:
    image: elasticsearch:8.15.3
    restart: unless-stopped
    environment:
      discovery.type: single-node
      xpack.security.enabled: "true"
      xpack.security.http.ssl.enabled: "false"
      ELASTIC_PASSWORD: ${ELASTIC_PASSWORD:?set it in .env, see docs/docker.md}
      ES_JAVA_OPTS: -Xms1g -Xmx1g
    volumes:
      - elasticsearch:/usr/share/elasticsearch/data
    healthcheck:
      <<: *health
      test:
        - CMD-SHELL
        - curl --fail --silent --user "elastic:$$ELASTIC_PASSWORD" "http://127.0.0.1:9200/_cluster/health?wait_for_status=yellow&timeout=10s"

  # Dagster's code server. Runs execute in this container, and it builds the image that the next three use.
  code:
    <<: *cosmos
    build:
      context: .
      args: [HTTP_PROXY, HTTPS_PROXY, NO_PROXY, http_proxy, https_proxy, no_proxy, PIP_EXTRA_INDEX_URL]
    pull_policy: build
    command: cosmos dagster code-server start --host 0.0.0.0 --port 4000 --module-name cosmos_assets.definitions --location-name cosmos
    stop_grace_period: 60s
    depends_on:
      postgres:
        condition: service_healthy
      mongodb:
        condition: service_healthy
      elasticsearch:
        condition: service_healthy
    healthcheck:
      <<: *health
      test: [CMD, dagster, api, grpc-health-check, --port, "4000"]

  # Dagster's UI has no login, so keep its port on loopback.
  webserver:
    <<: *cosmos
    command: cosmos dagster webserver --host 0.0.0.0 --port 3000 --workspace /etc/cosmos/workspace.yaml
    depends_on: *after-code
    ports:
      - 127.0.0.1:${COSMOS_DAGSTER_PORT:-3000}:3000
    healthcheck:
      <<: *health
      test: [CMD, python3, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:3000/server_info')"]

  daemon:
    <<: *cosmos
    command: cosmos dagster daemon run --workspace /etc/cosmos/workspace.yaml
    depends_on: *after-code
    healthcheck:
      <<: *health
      interval: 60s
      test: [CMD, cosmos, dagster, daemon, liveness-check]

  # The REST service and the curator's pages.
  web:
    <<: *cosmos
    command: cosmos serve --host 0.0.0.0 --port 8000
    depends_on: *after-code
    ports:
      - 127.0.0.1:${COSMOS_WEB_PORT:-8000}:8000
    healthcheck:
      <<: *health
      test: [CMD, python3, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/health')"]

configs:
  workspace:
    content: |
      load_from:
        - grpc_server: {host: code, port: 4000, location_name: cosmos}

volumes:
  home:
  backups:
  ssh:
  cache:
  postgres:
  mongodb:
  elasticsearch:
