#!/bin/sh
# Brings Temporal's two databases to the schema of this image. The SQL_ variables say where they are.
set -eu

upgrade() {
  # This leaves a database that already has a version as it is.
  temporal-sql-tool --db "$1" setup-schema -v 0.0
  temporal-sql-tool --db "$1" update-schema -d "/etc/temporal/schema/postgresql/v12/$2/versioned"
}

upgrade temporal temporal
upgrade temporal_visibility visibility
