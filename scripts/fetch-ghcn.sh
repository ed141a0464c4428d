#!/bin/sh
# Downloads NOAA's GHCN-Daily files for the stations of the precipitation study.
#
#   scripts/fetch-ghcn.sh [colorado] [northeast]      both by default
#
# GHCN_URL names another server or a file:// folder, and GHCN_DIR another destination than data/ghcn.
# A file that is already there is kept, so a second run fetches only what the first could not.
set -eu

here=$(cd "$(dirname "$0")" && pwd)
url=${GHCN_URL:-https://www.ncei.noaa.gov/pub/data/ghcn/daily/all}
destination=${GHCN_DIR:-$(dirname "$here")/data/ghcn}

fail() {
	echo "fetch-ghcn: $2" >&2
	exit "$1"
}

[ $# -gt 0 ] || set -- colorado northeast
for region; do
	[ -f "$here/ghcn/$region.txt" ] || fail 2 "there is no region \"$region\"; use colorado or northeast"
done
command -v curl >/dev/null || fail 1 "curl is needed; install it"

partial=
trap 'rm -f "$partial"' EXIT
trap 'exit 130' INT TERM
failed=0
for region; do
	folder=$destination/$region
	mkdir -p "$folder"
	stations=$(grep -v '^#' "$here/ghcn/$region.txt")
	for station in $stations; do
		[ ! -s "$folder/$station.dly" ] || continue
		echo "$region/$station.dly" >&2
		partial=$folder/.$station.partial
		# Each line starts with its station, which an error page does not.
		if curl --fail --silent --show-error --location --retry 3 --connect-timeout 30 \
			--output "$partial" "${url%/}/$station.dly" && head -n 1 "$partial" | grep -q "^$station"; then
			mv "$partial" "$folder/$station.dly"
		else
			echo "fetch-ghcn: ${url%/}/$station.dly did not give the station's data" >&2
			rm -f "$partial"
			failed=$((failed + 1))
		fi
	done
done
[ "$failed" -eq 0 ] || fail 1 "stations that could not be fetched: $failed; run this again, or set GHCN_URL"
echo "The files are in $destination." >&2
