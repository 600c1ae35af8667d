#!/usr/bin/env bash
# Builds binutils and GCC for MicroBlaze from Debian's source packages.
# Usage: build-toolchain.sh PREFIX. PREFIX appears only once the whole build has succeeded.
set -euo pipefail

prefix=$1
target=microblaze-xilinx-elf
mkdir -p "$(dirname "$prefix")"

# A second run waits for the first, and then has nothing to do.
exec 9>"$prefix.lock"
flock -n 9 || { echo '  waiting for another build of this toolchain' >&2 && flock 9; }
[[ -x $prefix/bin/$target-gcc ]] && exit 0
rm -rf "$prefix" "$prefix".build.*

work=$(mktemp -d "$prefix.build.XXXXXX")
log=$prefix.log
trap 'rm -rf "$work"' EXIT
: >"$log"

say() { echo "  [$((SECONDS / 60)) min] $1" >&2; }

# Keeps make's output in the log, and gives a sign of life once a minute.
watch_log() {
  local due=$((SECONDS + 60))
  while read -r _; do
    if ((SECONDS >= due)); then
      say "$(find "$work" -name '*.o' 2>/dev/null | wc -l) files compiled"
      due=$((SECONDS + 60))
    fi
  done
}

step() {
  say "$1"
  "$2" 2>&1 | tee -a "$log" | watch_log || {
    tail -n 20 "$log" >&2
    echo "The MicroBlaze toolchain did not build. The whole log is in $log" >&2
    exit 1
  }
}

unpack() {
  mkdir "$work/binutils" "$work/gcc" "$work/binutils-build" "$work/gcc-build" &&
    tar -xf /usr/src/binutils/binutils-*.tar.xz -C "$work/binutils" --strip-components=1 &&
    tar -xf /usr/src/gcc-12/gcc-[0-9]*.tar.xz -C "$work/gcc" --strip-components=1 --exclude='*/testsuite/*/*'
}

build_binutils() {
  cd "$work/binutils-build" &&
    ../binutils/configure --target=$target --prefix="$work/install" --disable-nls --disable-werror \
      --disable-gdb --disable-gprof --disable-gprofng --disable-libctf --disable-plugins CFLAGS=-O1 MAKEINFO=true &&
    make -j"$(nproc)" MAKEINFO=true all-binutils all-gas all-ld &&
    make MAKEINFO=true install-strip-binutils install-strip-gas install-strip-ld
}

# Debian strips GCC's manuals, which the s-tm-texi step would compare; -o tells make to leave it be.
build_gcc() {
  cd "$work/gcc-build" &&
    ../gcc/configure --target=$target --prefix="$work/install" --enable-languages=c --without-headers \
      --with-newlib --disable-shared --disable-threads --disable-nls --disable-lto --disable-plugin \
      --disable-analyzer --disable-gcov --without-isl --enable-checking=no CFLAGS=-O1 CXXFLAGS=-O1 MAKEINFO=true &&
    make -j"$(nproc)" MAKEINFO=true configure-gcc all-libiberty all-libcpp all-libdecnumber all-libbacktrace \
      all-libcody all-zlib all-build-libiberty all-build-libcpp all-build-fixincludes all-fixincludes &&
    make -j"$(nproc)" -C gcc -o s-tm-texi MAKEINFO=true all &&
    make -C gcc -o s-tm-texi MAKEINFO=true install-strip
}

export PATH=$work/install/bin:$PATH
step 'unpacking the sources' unpack
step 'building binutils' build_binutils
step 'building GCC, the long step' build_gcc
mv -T "$work/install" "$prefix"
say "installed in $prefix"
