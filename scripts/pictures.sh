#!/usr/bin/env bash
# Remakes the pictures of docs/examples.md, by running the examples with the fkl of this checkout.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
images=$root/docs/images
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

(cd "$root" && go build -o "$work/fkl" ./cmd/fkl)
mkdir -p "$images"
cd "$work"

train() {
  echo "$1"
  ./fkl train --config "$root/configs/$1.yaml" --quiet
}

head -n 133 "$root/configs/data/airline.csv" >past.csv
./fkl forecast past.csv --horizon 12 --save model.fkl --quiet -o forecast.csv
./fkl backtest past.csv --horizon 12 --plot "$images/week-backtest.png" --quiet -o scores.csv
./fkl components --plot "$images/week-components.png" -o components.csv

for name in precip airline; do
  train "$name"
  ./fkl evaluate --plot "$images/$name.png"
done

for name in sinc friedman gauges penguins; do
  train "$name"
  ./fkl evaluate --at "$root/configs/data/$name-test.csv" --plot "$images/$name.png"
done

train spectral-mixture
./fkl sample-kernels --domain frequency -n 100 --plot "$images/spectral-mixture.png" -o spectrum.csv

train weave
./fkl predict --size 192x96 -o "$images/weave.png"

train weave-torn
./fkl predict -o "$images/weave-mended.png"
