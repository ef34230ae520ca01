#!/bin/sh
# test.sh 'SPECS' [HOST_PROGRAM...] runs the specs under $LUA and then each program, and adds up the counts.
set -u
specs=$1
shift
log=$(mktemp)
trap 'rm -f "$log" "$log.status"' EXIT
passed=0 failed=0

# A run that ends badly is a failure whatever it printed: sanitizers report leaks after the last line.
# One that prints no counts is one test.
run() {
  { "$@"; echo $? > "$log.status"; } | tee "$log" | grep -Ev '^[0-9]+ passed, [0-9]+ failed$'
  counts=$(sed -En 's/^([0-9]+) passed, ([0-9]+) failed$/\1 \2/p' "$log" | tail -n 1)
  good=${counts% *} bad=${counts#* }
  if [ "$(cat "$log.status")" = 0 ]; then
    : "${good:=1}" "${bad:=0}"
  else
    echo "FAILED: $*"
    [ "${bad:-0}" != 0 ] || bad=1
  fi
  passed=$((passed + ${good:-0})) failed=$((failed + bad))
}

[ -z "$specs" ] || run "$LUA" tools/busted.lua $specs
for program; do run "$program"; done
echo "$passed passed, $failed failed"
[ "$failed" = 0 ] && [ "$passed" != 0 ]
