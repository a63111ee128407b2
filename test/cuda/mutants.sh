#!/bin/sh
# Usage: mutants.sh SUITE OBJECTS COMPILER [FLAG...]
# Shows that the suite notices a broken kernel. Barriers, bounds checks and other
# guards are removed in turn, and the suite must then fail.
#
# SUITE is the test binary of gpu/, and OBJECTS the folder of the stand-in's objects.
set -eu
suite=$1
objects=$2
shift 2
compiler=$*
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# passes FILE EDIT SOURCE: whether the suite passes after sed makes EDIT to FILE, which SOURCE.cu includes.
passes() {
	cp kernels/*.cu kernels/*.cuh "$objects"/*.o "$work"
	sed -i "$2" "$work/$1"
	test/cuda/driver/compile.sh "$work/$3.cu" "kernels/ptx/$3.ptx" "$work/$3.cu.o" $compiler -w || exit 1
	$compiler -shared -Wl,-soname,libcuda.so.1 -o "$work/standin.so" "$work"/*.o || exit 1
	CENLMC_STANDIN='' LD_PRELOAD="$work/standin.so" "$suite" -test.short -test.failfast -test.timeout 2m \
		-test.run "$tests" >"$work/log" 2>&1
}

# mutate FILE PATTERN REPLACEMENT SOURCE: makes the replacement on each matching line in turn.
mutate() {
	lines=$(grep -n "$2" "kernels/$1" | cut -d: -f1)
	[ -n "$lines" ] || { echo "kernels/$1 has no line with $2"; exit 1; }
	for line in $lines; do
		if passes "$1" "${line}s/$2/$3/" "$4" || ! grep -q '^--- FAIL' "$work/log"; then
			cat "$work/log"
			echo "kernels/$1:$line: no test fails with '$2' changed to '$3'"
			exit 1
		fi
		echo "kernels/$1:$line: '$2' to '$3' fails $(grep -m1 '^--- FAIL' "$work/log" | cut -d' ' -f3)"
	done
}

step_tests='Philox|Sort|SizesAroundBlocks|WithinRounding|HundredMillion'
fit_tests=FitHasTheReferencesBits
tests="$step_tests|$fit_tests"
passes rows.cu '' rows || { cat "$work/log"; echo "the suite fails with nothing removed"; exit 1; }

tests=$step_tests
barrier='__syncthreads();'
mutate sort.cu "$barrier" '' sort
mutate reduce.cuh "$barrier" '' tree
mutate tree.cu "$barrier" '' tree
mutate tiles.cuh "$barrier" '' count

bound='if (.* >= .*) return;'
for source in advance rows sort tree sum; do
	mutate $source.cu "$bound" '' $source
done
mutate tree.cu 'slot < n && ' '' tree
mutate walk.cuh 'query < count' 'true' count
mutate tiles.cuh 'query < count' 'true' count

# A barrier that some threads miss, a filter with no margin, and a 32-bit offset.
mutate tiles.cuh "$barrier" 'if (active) &' count
mutate search.cuh 'margin = 0x1p-22f' 'margin = 0' count
mutate tree.cuh 'return (slot . LEAF . dim + k) . LEAF' 'return u32(slot - slot % LEAF) * u32(dim) + k * LEAF' tree

# The fits: two bounds checks, and a write to the tile that other threads still read.
tests=$fit_tests
mutate fit_search.cu 'thread_index() < fit.count && ' '' fit_search
mutate fit_solve.cu 'if (query >= fit.count) return;' '' fit_solve
mutate fit_solve.cu 'if (column >= top + TILE) ' '' fit_solve
