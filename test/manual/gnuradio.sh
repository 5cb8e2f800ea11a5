#!/usr/bin/env bash
# Sends a file through a real GNU Radio flowgraph with its own fading model, over each kind of ZeroMQ socket and over pipes.
# Needs root, a built checkout, and Debian's gnuradio and iproute2.
# Everything lives in namespaces of its own, with no network but loopback, and ends with this script.
set -euo pipefail
if [ "${1:-}" != inside ]; then
  exec unshare --net --pid --fork --kill-child --mount-proc bash "$0" inside
fi
ip link set lo up

here="$(cd "$(dirname "$0")" && pwd)"
phimodem() { timeout 120 node "$here/../../dist/src/cli/main.js" "$@"; }
folder="$(mktemp -d)"
trap 'rm -rf "$folder"' EXIT
cd "$folder"
seq 6000 >sent.txt
mkfifo to-graph from-graph

# The arguments are tx's --out, rx's --in, and the flowgraph's own.
through() {
  echo "== tx --out $1, rx --in $2"
  HOME="$folder" /usr/bin/python3 "$here/gnuradio-channel.py" "${@:3}" &
  local graph=$!
  phimodem rx --in "$2" --format cf32 --channels 4 --rate 1M --out copy.txt --threads 1 &
  local receiver=$!
  # A PUB Sink drops what it sends before its subscriber has joined.
  [ "$3" != pub ] || sleep 5
  phimodem tx --in sent.txt --rate 1M --out "$1" >/dev/null
  wait "$receiver"
  cmp sent.txt copy.txt
  rm copy.txt
  [ "$3" = fifo ] || kill "$graph"
  wait "$graph" || true
}

ports=(tcp://127.0.0.1:5555 tcp://127.0.0.1:5556)
through zmq:5555 zmq:5556 push "${ports[@]}"
through zmq-pub:5555,tags zmq-pub:5556 pub "${ports[@]}" tags
through zmq-rep:5555 zmq-rep:5556 rep "${ports[@]}"
through to-graph from-graph fifo to-graph from-graph
echo "The file arrived intact every time."
