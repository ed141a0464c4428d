#!/usr/bin/env bash
# Measures fkl update and fkl backtest against fresh fits, for docs/workflow.md.
#
#   scripts/update-cost.sh costs|drift FILE HORIZON [FLAGS OF fkl train...]
#
# FILE is a CSV file whose last column but one is the time, written so that it sorts as text.
# costs gives CPU seconds; drift gives the CRPS after fifty updates of one step, and that of three fresh fits.
set -euo pipefail

mode=$1 file=$(realpath "$2") horizon=$3
shift 3
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
(cd "$(dirname "$0")/.." && go build -o "$work/fkl" ./cmd/fkl)
cd "$work"
export FKL_QUIET=1 FKL_THREADS=1 LC_ALL=C

mapfile -t times < <(awk -F, 'NR > 1 { print $(NF - 1) }' "$file" | sort -u)
steps=${#times[@]}

# rows FIRST END writes the header, and the rows of the steps from FIRST to before END.
rows() {
  awk -F, -v from="${times[$1]}" -v to="${times[$2 - 1]}" 'NR == 1 || ($(NF - 1) "" >= from && $(NF - 1) "" <= to)' "$file"
}

seconds() {
  local TIMEFORMAT='%U %S'
  { time ./fkl "$@" >/dev/null 2>messages.txt; } 2>&1 | awk '{ printf "%.2f", $1 + $2 }'
}

# Of several tasks it is the geometric mean, which no one large series decides.
crps() {
  ./fkl evaluate --at test.csv | awk -F, 'NR == 2 { all = $8 } NR > 2 { logs += log($8) } END { print (NR > 2 ? exp(logs / (NR - 2)) : all) }'
}

if [ "$mode" = costs ]; then
  old=$((steps * 100 / 105)) stride=$((steps / 40))
  rows 0 "$old" >old.csv
  rows "$old" "$steps" >new.csv
  echo "train    $(seconds train "$file" --horizon "$horizon" "$@")"
  ./fkl train old.csv --horizon "$horizon" "$@"
  echo "update   $(seconds update new.csv)"
  echo "backtest $(seconds backtest "$file" --horizon "$horizon" --windows 10 --stride "$stride" "$@")"
else
  end=$((steps - horizon))
  rows "$end" "$steps" >test.csv
  rows 0 $((end - 50)) >old.csv
  ./fkl train old.csv --horizon "$horizon" "$@"
  for ((step = end - 50; step < end; step++)); do
    rows "$step" $((step + 1)) | ./fkl update -
  done
  echo "updated $(crps)"
  rows 0 "$end" >all.csv
  for seed in 1 2 3; do
    ./fkl train all.csv --horizon "$horizon" --seed "$seed" "$@"
    echo "fresh   $(crps)"
  done
fi
