#!/bin/sh
# Runs a job with curl and jq alone, and prints the ten most probable variables as CSV.
# Usage: PARNI_URL=http://127.0.0.1:8470 examples/curl.sh [FILE SPEC]
set -eu

url=${PARNI_URL:?Set PARNI_URL to the address of the daemon.}
file=${1:-$(dirname "$0")/leukaemia/leukaemia.csv}
spec=${2:-$(dirname "$0")/leukaemia/job.json}

# call PATH [CURL_OPTION...] prints the reply, or stops with the daemon's own words.
call() {
    path=$1
    shift
    reply=$(curl -sS --fail-with-body ${PARNI_TOKEN:+--oauth2-bearer "$PARNI_TOKEN"} "$@" \
        "$url$path") || { printf '%s' "$reply" | jq -r .detail >&2; exit 1; }
    printf '%s\n' "$reply"
}

dataset=$(call /v1/datasets -X POST --upload-file "$file")
job=$(call /v1/jobs --data "$(jq --argjson set "$dataset" '.dataset = $set.id' "$spec")")

member() {
    printf '%s' "$job" | jq -r "$1"
}

while [ "$(member .state)" = queued ] || [ "$(member .state)" = running ]; do
    job=$(call "/v1/jobs/$(member .id)?wait=60")
done
member '"\(.state); converged: \(.diagnostics.converged)", .warnings[].detail, .error.detail // empty' >&2
[ "$(member .state)" = succeeded ]
call "/v1/jobs/$(member .id)/pips?format=csv&limit=10"
