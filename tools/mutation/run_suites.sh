#!/bin/sh
# Tests one mutant. The limits are in seconds of CPU time, so that a mutant which loops is ended soon,
# and one that only waits for a busy machine is not. One that hangs gets twice as long.
suite() {
  ulimit -t "$2"
  timeout $((2 * $2)) deno test -A --no-check --fail-fast "tools/mutation/$1_suite.ts"
}
(suite quick 3) && (suite slow 20)
