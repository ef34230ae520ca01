#!/bin/sh
# parallel.sh N FILE runs N shards under GNU parallel and merges them into FILE. Its --sshlogin option spreads
# them over machines that share this folder.
set -eu
here=$(dirname "$0")
parts=$(mktemp -d ./shards.XXXXXX)
trap 'rm -rf "$parts"' EXIT

seq "$1" | parallel --halt now,fail=1 --quote "${LUA:-lua5.4}" "$here/shard.lua" {} "$1" "$parts/{}.csv"
"$here/merge.sh" "$parts"/*.csv > "$parts/all"
mv "$parts/all" "$2"
