#!/bin/sh
# Makes TEMPORAL_NAMESPACE at TEMPORAL_ADDRESS unless it is there, and ends when it can be used.
set -eu

# A server opens its port before it answers, and takes some seconds to notice each change.
patiently() {
  tries=1
  until "$@"; do
    if [ "$tries" -ge 120 ]; then
      echo "Gave up on: $*" >&2
      exit 1
    fi
    tries=$((tries + 1))
    sleep 1
  done
}

in_namespace() {
  temporal "$@" --namespace "$TEMPORAL_NAMESPACE"
}

provide_namespace() {
  in_namespace operator namespace describe >/dev/null 2>&1 ||
    in_namespace operator namespace create --retention 168h
}

patiently provide_namespace

# A worker would register these itself, but might then use them before the server has noticed.
for name in CountersignDecision CountersignTenant CountersignState CountersignOutcome; do
  patiently in_namespace operator search-attribute create --name "$name" --type Keyword
  patiently in_namespace workflow count --query "$name = '-'" >/dev/null
done
