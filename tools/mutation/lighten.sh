#!/bin/sh
# Stryker's instrumented code counts each line that runs, and calls a function to ask whether a mutant
# is active. Nothing here reads the counts. Without them and the calls, the tests run far faster.
set -e
for file in $(grep -rl --include='*.ts' stryMutAct_9fa48 .); do
  sed -E -i.bak \
    -e 's/stryCov_9fa48\("[0-9", ]+\)/0/g' \
    -e 's/stryMutAct_9fa48\("([0-9]+)"\)/(activeMutant === \1)/g' \
    -e 's/^stryNS_9fa48\(\);/const activeMutant = Number(stryNS_9fa48().activeMutant ?? -1);/' \
    "$file"
done
