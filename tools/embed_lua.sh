#!/bin/sh
# Prints each Lua file as a C initialiser: { "name", bytes, length },
set -eu
for file; do
  bytes=$(od -An -v -tx1 "$file" | sed "s/ \(..\)/'\\\\x\1',/g" | tr -d '\n')
  printf '{ "%s", (const char[]){%s}, %d },\n' "$(basename "$file" .lua)" "$bytes" "$(wc -c < "$file")"
done
