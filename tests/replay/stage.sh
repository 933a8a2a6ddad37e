# shellcheck shell=sh
# What the replay tests share. Source it; everything that `start` starts is stopped on exit.
SIGPROOF=${SIGPROOF:-$PWD/build/sigproof}
work=$(mktemp -d)
started=
stop_all() {
    # shellcheck disable=SC2086 # one word for each process
    [ -z "$started" ] || kill $started 2>/dev/null || true
    wait
    rm -rf "$work"
}
trap stop_all EXIT
trap 'exit 130' INT TERM

fail() {
    echo "FAILED: $*" >&2
    tail -n 40 "$work"/*.log >&2
    exit 1
}

# start NAME COMMAND...: runs it in the background, for two minutes at most, with its output in NAME.log.
start() {
    log=$work/$1.log
    shift
    : >"$log"
    timeout 120 "$@" >"$log" 2>&1 &
    started="$started $!"
}

# await COMMAND...: until it succeeds, for 30 seconds at most.
await() {
    for _ in $(seq 300); do
        "$@" && return
        sleep 0.1
    done
    fail "waited in vain for: $*"
}

# Runs the calling script again in a network namespace of its own, or skips it.
enter_namespace() {
    [ -z "${SIGPROOF_NAMESPACE:-}" ] || { ip link set lo up; return; }
    for unshare in "unshare -n" "unshare -rn"; do
        if $unshare true 2>/dev/null; then
            SIGPROOF_NAMESPACE=1 $unshare "$0" "$@"
            exit
        fi
    done
    echo "$0: skipped, because network namespaces are not allowed here"
    exit 0
}
