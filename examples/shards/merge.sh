#!/bin/sh
# merge.sh SHARD.csv... > all.csv gives the very file that one unsharded sweep writes.
set -eu
head -n 1 "$1"
awk 'FNR > 1' "$@" | LC_ALL=C sort -t, -k1,1n
