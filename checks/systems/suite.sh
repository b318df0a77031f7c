# Sourced in the folder that `suite.ts` makes, which holds `node`. `failed` is 1 once a suite has failed.
set -euo pipefail
failed=0

# suite TITLE FOLDER [NODE'S OPTIONS] FILE: runs tests in FOLDER, and prints all but those that pass.
suite() {
  local start=$SECONDS verdict=ok user=() log
  log=$(mktemp)
  # Root ignores modes, and the code under test deletes things.
  ((EUID != 0)) || user=(setpriv --reuid=65534 --regid=65534 --clear-groups)
  TMPDIR=$2 "${user[@]}" ./node --test-reporter=spec "${@:3}" 2>&1 | tee "$log" |
    grep --line-buffered -Ev '^ *(✔|▶|ℹ (tests|suites|cancelled|todo|duration))' && grep -q '^ℹ pass [1-9]' "$log" ||
    verdict=FAILED failed=1
  rm "$log"
  echo "$verdict  $1 ($((SECONDS - start)) s)"
}
