#!/bin/sh
# Tests one mutant. The limits are in seconds of CPU time, so that a mutant which loops is ended soon,
# and one that only waits for a busy machine is not. One that hangs gets twice as long.
# Keep each limit over twice what its suite takes with no mutant, or slow runs count as kills.
suite() {
  ulimit -t "$2"
  timeout $((2 * $2)) deno test -A --no-check --fail-fast "tools/mutation/$1_suite.ts"
}
(suite quick 8) && (suite slow 45)
