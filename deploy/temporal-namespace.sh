#!/bin/sh
# Makes the namespace TEMPORAL_NAMESPACE unless it is there. The server's port opens before it takes calls.
set -eu

# How long the Web UI shows a delivery that has ended. Postrider's own log does not depend on it.
retention=168h

for _ in $(seq 60); do
  temporal operator namespace describe --namespace "$TEMPORAL_NAMESPACE" >/dev/null 2>&1 && exit 0
  temporal operator namespace create --namespace "$TEMPORAL_NAMESPACE" --retention "$retention" && exit 0
  sleep 2
done
echo "Temporal did not take the namespace $TEMPORAL_NAMESPACE. See: docker compose logs temporal" >&2
exit 1
