# What the scripts share. Source it from the top of the tree.

# need_root HINT exits unless namespaces and TAP devices can be made.
need_root() {
	local problem=
	if [ "$(id -u)" != 0 ]; then
		problem="root, for network namespaces and TAP devices: run sudo $0"
	elif [ ! -c /dev/net/tun ]; then
		problem="/dev/net/tun: run modprobe tun, or pass the device to this container"
	elif ! unshare --net --mount true 2>/dev/null; then
		problem="CAP_SYS_ADMIN and CAP_NET_ADMIN, which this container withholds"
	fi
	[ -n "$problem" ] || return 0
	printf '%s needs %s\n%s' "$0" "$problem" "${1:-}" >&2
	exit 1
}

# need_tools PROGRAM=PACKAGE... installs the Debian packages of missing programs.
need_tools() {
	local pair missing=()
	for pair; do
		command -v "${pair%=*}" >/dev/null || missing+=("${pair#*=}")
	done
	need_packages "${missing[@]}"
}

# need_packages PACKAGE... installs Debian packages, or names them if it cannot.
need_packages() {
	[ $# -gt 0 ] || return 0
	if ! command -v apt-get >/dev/null || [ "$(id -u)" != 0 ]; then
		echo "$0 needs these packages: $*" >&2
		exit 1
	fi
	echo "Installing $*"
	apt-get -qq update
	DEBIAN_FRONTEND=noninteractive apt-get -qq install --yes --no-install-recommends "$@" </dev/null >/dev/null
}

# prepare NAME builds the programs into the new folder $work, and puts them on
# PATH. The script gets a lab of its own. However it ends, the lab and its
# background jobs go, and then its function "finish" runs, if it has one.
prepare() {
	PATH=$PATH:/usr/sbin:/sbin:/usr/local/go/bin
	command -v go >/dev/null || { echo "$0 needs Go 1.26 on PATH" >&2; exit 1; }
	work=$(mktemp -d)
	export WLAND_LAB=$1$$
	trap clean_up EXIT
	# Each cleans up by itself: a signal's trap can run as the EXIT trap begins, and
	# its exit would then cut that one short.
	trap 'clean_up; exit 130' INT
	trap 'clean_up; exit 143' TERM HUP
	go build -o "$work/bin/" ./cmd/...
	PATH=$work/bin:$PATH
}

clean_up() {
	trap '' INT TERM HUP PIPE
	trap - EXIT
	set +e
	local running
	running=$(jobs -p)
	[ -z "$running" ] || kill $running 2>/dev/null
	[ ! -x "$work/bin/wlanctl" ] || "$work/bin/wlanctl" lab down >/dev/null
	! declare -F finish >/dev/null || finish
	rm -rf "$work"
}

# retry COMMAND... runs a command until it succeeds, for ten seconds at most.
retry() {
	local try
	for try in {1..100}; do
		"$@" >/dev/null 2>&1 && return 0
		sleep 0.1
	done
	"$@"
}

listening() { [ -n "$(ip netns exec "$1" ss -Hltn "sport = $2")" ]; }

# serve NAMESPACE [PORT] starts an iperf3 server.
serve() {
	ip netns exec "$1" iperf3 --server --port "${2:-5201}" >/dev/null 2>&1 &
	retry listening "$1" "${2:-5201}"
}

# lab_pids prints the name and the process of the medium and of each daemon.
lab_pids() { wlanctl lab status | awk 'NR > 1 && $3 + 0 > 0 { print $1, $3 }'; }

# resident_kb PID prints a process's resident memory.
resident_kb() { awk '/^VmRSS/ { print $2 }' "/proc/$1/status"; }
