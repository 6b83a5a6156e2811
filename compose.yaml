# Three coordinators and three workers on one machine.
#
#   docker compose up --detach
#   docker compose run --rm client load examples/railway
#   docker compose run --rm client query posLength
#   docker compose down                # with --volumes, the data and the certificates go too

x-confined: &confined
  image: retemesh:0.1.0
  pull_policy: never
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-member: &member
  <<: *confined
  restart: unless-stopped
  stop_grace_period: 1m
  depends_on:
    certs:
      condition: service_completed_successfully

x-server-variables: &server-variables
  RETEMESH_LISTEN: 0.0.0.0:7400
  RETEMESH_HTTP: 0.0.0.0:7480
  RETEMESH_LOG_FORMAT: text

x-coordinator: &coordinator
  <<: *member
  environment:
    <<: *server-variables
    RETEMESH_PEERS: coordinator-1,coordinator-2,coordinator-3
    RETEMESH_DATA: /data
    RETEMESH_IDENTITY: /certs/coordinator

services:
  # Makes what is missing, and ends. No other service sees the authority's key, or another role's.
  certs:
    <<: *confined
    build: .
    command: certs /certs
    network_mode: none
    volumes:
      - authority:/certs/authority
      - coordinator-identity:/certs/coordinator
      - worker-identity:/certs/worker
      - writer-identity:/certs/writer
      - reader-identity:/certs/reader

  coordinator-1:
    <<: *coordinator
    command: coordinator --name coordinator-1 --advertise coordinator-1
    volumes: ["data-1:/data", "coordinator-identity:/certs/coordinator:ro"]

  coordinator-2:
    <<: *coordinator
    command: coordinator --name coordinator-2 --advertise coordinator-2
    volumes: ["data-2:/data", "coordinator-identity:/certs/coordinator:ro"]

  coordinator-3:
    <<: *coordinator
    command: coordinator --name coordinator-3 --advertise coordinator-3
    volumes: ["data-3:/data", "coordinator-identity:/certs/coordinator:ro"]

  worker:
    <<: *member
    command: worker
    deploy:
      replicas: 3
    environment:
      <<: *server-variables
      RETEMESH_CLUSTER: coordinator-1,coordinator-2,coordinator-3
      RETEMESH_IDENTITY: /certs/worker
    volumes: ["worker-identity:/certs/worker:ro"]

  # For `run` alone. It reads this folder, or the one that FILES names.
  client:
    <<: *confined
    profiles: [client]
    command: status
    working_dir: /files
    environment:
      RETEMESH_CLUSTER: coordinator-1,coordinator-2,coordinator-3
      RETEMESH_IDENTITY: /certs/writer
    volumes: ["writer-identity:/certs/writer:ro", "${FILES:-.}:/files"]

volumes:
  authority:
  coordinator-identity:
  worker-identity:
  writer-identity:
  reader-identity:
  data-1:
  data-2:
  data-3:
