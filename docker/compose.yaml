# Neo4j with its Browser, and dyncom pointed at it. See docs/operations.md.
name: dyncom

services:
  # Neo4j's image gives the password to a command line, which would take these for a flag or a file.
  password-check:
    image: neo4j:5.26.30-community
    environment:
      PASSWORD: "${NEO4J_PASSWORD:?set NEO4J_PASSWORD to at least 8 characters, with no slash}"
    entrypoint:
      - bash
      - -c
      - |
        case "$$PASSWORD" in [-@]* | */*) ;; ????????*) exit 0 ;; esac
        echo "NEO4J_PASSWORD needs at least 8 characters, no slash, and no - or @ as its first." >&2
        exit 1

  neo4j:
    image: neo4j:5.26.30-community
    depends_on:
      password-check:
        condition: service_completed_successfully
    restart: unless-stopped
    stop_grace_period: 2m
    environment:
      NEO4J_AUTH: "neo4j/${NEO4J_PASSWORD:?set NEO4J_PASSWORD to at least 8 characters, with no slash}"
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
      NEO4J_dbms_security_allow__csv__import__from__file__urls: "false"
      NEO4J_server_memory_heap_max__size: "${DYNCOM_HEAP:-2g}"
      NEO4J_server_memory_pagecache_size: "${DYNCOM_PAGE_CACHE:-1g}"
    ports:
      - "127.0.0.1:7474:7474"
      - "127.0.0.1:7687:7687"
    volumes:
      - neo4j-data:/data
    healthcheck:
      # Needs no password, which a command line would show.
      test: ["CMD", "bash", "-c", "exec 3<>/dev/tcp/127.0.0.1/7687"]
      interval: 3s
      start_period: 5m

  dyncom:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    profiles: [command] # `up` starts only Neo4j; `run dyncom ...` runs one command.
    depends_on:
      neo4j:
        condition: service_healthy
    environment:
      NEO4J_URI: bolt://neo4j:7687
      NEO4J_USERNAME: neo4j
      NEO4J_PASSWORD: "${NEO4J_PASSWORD:?set NEO4J_PASSWORD to at least 8 characters, with no slash}"
    volumes:
      - "${DYNCOM_DATA:-${PWD:-..}}:/data"
      - dyncom-state:/state

volumes:
  neo4j-data:
  dyncom-state:
