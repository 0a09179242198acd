#!/bin/sh
# Writes new secrets for docker-compose.yml to .env in the present folder.
set -eu

if [ -e .env ]; then
  echo 'There is a .env here already. It may hold the only copy of a master key, so it stays.' >&2
  exit 1
fi

master_key=$(openssl rand -base64 32)
history_key=$(openssl rand -base64 32)
# Hexadecimal, because a password goes into a URL and into YAML as it is.
superuser=$(openssl rand -hex 24)
countersign=$(openssl rand -hex 24)
temporal=$(openssl rand -hex 24)

umask 077
cat >.env <<SECRETS
COUNTERSIGN_MASTER_KEY=$master_key
COUNTERSIGN_HISTORY_KEY=$history_key
POSTGRES_PASSWORD=$superuser
COUNTERSIGN_DB_PASSWORD=$countersign
TEMPORAL_DB_PASSWORD=$temporal
SECRETS
echo 'Wrote .env. Back up COUNTERSIGN_MASTER_KEY and COUNTERSIGN_HISTORY_KEY apart from the database.'
