#!/bin/sh
# Usage: scripts/cuda-toolkit.sh REQUIREMENTS FOLDER
# Lays NVIDIA's PyPI packages out in FOLDER as a CUDA toolkit: bin, include, lib and licenses.
set -eu
requirements=$1
folder=$2

mkdir -p "$(dirname "$folder")"
work=$(mktemp -d "$folder.XXXXXX")
trap 'rm -rf "$work"' EXIT
python3 -m pip download --quiet --no-cache-dir --no-deps --only-binary :all: \
	--requirement "$requirements" --dest "$work/wheels"
printf '%s\0' "$work"/wheels/*.whl | xargs -0 -P 2 -I WHEEL \
	unzip -q -o WHEEL -d "$work" -x '*.py' '*libcusolverMg*' '*libnvblas*' '*/nvvm/*' 2>"$work/unzip.log" ||
	{ cat "$work/unzip.log" >&2; exit 1; }

cd "$work"
mkdir -p toolkit/bin toolkit/include toolkit/lib/stubs toolkit/licenses
install nvidia/cuda_nvcc/bin/ptxas toolkit/bin
cp -R nvidia/*/include/* toolkit/include
mv nvidia/*/lib/*.so* toolkit/lib
for package in *.dist-info; do
	cp "$package/License.txt" "toolkit/licenses/${package%.dist-info}.txt"
done
for library in cublas cusolver nvrtc; do
	ln -s "$(basename toolkit/lib/lib$library.so.*)" "toolkit/lib/lib$library.so"
done

# The driver's library comes with the driver, not from PyPI. To link, a stub of cuda.h's functions will
# do, as in NVIDIA's own toolkit. Each returns CUDA_ERROR_STUB_LIBRARY.
cc -E -P toolkit/include/cuda.h | tr '\n' ' ' | grep -oE 'CUresult +cu[A-Za-z0-9_]+' | tr -s ' ' | sort -u |
	sed 's/CUresult\(.*\)/__attribute__((weak)) int\1(void) { return 34; }/' >stub.c
cc -c -fPIC -o toolkit/lib/stubs/cuda.o stub.c
cc -shared -Wl,-soname,libcuda.so.1 -o toolkit/lib/stubs/libcuda.so.1 toolkit/lib/stubs/cuda.o
ln -s libcuda.so.1 toolkit/lib/stubs/libcuda.so
cd "$OLDPWD"
# Another build may have finished first.
mv -T "$work/toolkit" "$folder" 2>/dev/null || test -d "$folder/lib"
