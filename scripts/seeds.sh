# What chaos and life share. Source it from the top of the tree.
PATH=$PATH:/usr/local/go/bin

# parse_seeds TEXT USAGE sets $first, and $last if TEXT is a range.
parse_seeds() {
	if [[ ! $1 =~ ^([1-9][0-9]*)(-([1-9][0-9]*))?$ ]] || ((${BASH_REMATCH[3]:-$1} < BASH_REMATCH[1])); then
		echo "usage: $0 $2" >&2
		exit 2
	fi
	first=${BASH_REMATCH[1]} last=${BASH_REMATCH[3]}
}

# build_tests FOLDER builds a package's tests, and goes to where they run.
build_tests() {
	work=$(mktemp -d)
	trap 'rm -rf "$work"' EXIT
	go test -c -o "$work/tests" "./$1"
	cd "$1"
}

run_tests() { GOGC=400 "$work/tests" "$@"; }

# run_batches OPTION... runs the seeds in batches, so that there is progress to
# show, and a hang costs only one.
run_batches() {
	local batch=250 status=0 from to
	for ((from = first; from <= last; from += batch)); do
		to=$((from + batch - 1 < last ? from + batch - 1 : last))
		if run_tests "$@" -seeds "$from-$to" >"$work/out" 2>&1; then
			echo "seeds $from-$to: clean"
		else
			cat "$work/out"
			status=1
		fi
	done
	[ $status = 1 ] || echo "all $((last - first + 1)) seeds ran clean"
	return $status
}
