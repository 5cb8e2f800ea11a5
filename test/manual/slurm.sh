#!/usr/bin/env bash
# Runs the script of `sweep --slurm` on a real one-node Slurm, cancels and resubmits it, and checks the merged counts.
# Needs root, a built checkout, and Debian's slurmctld, slurmd, slurm-client, munge and iproute2.
# The daemons live in namespaces of their own, with no network but loopback, and end with this script.
set -euo pipefail
if [ "${1:-}" != inside ]; then
  exec unshare --net --uts --pid --fork --kill-child --mount-proc bash "$0" inside
fi

main="$(cd "$(dirname "$0")/../.." && pwd)/dist/src/cli/main.js"
phimodem() { node "$main" "$@"; }
root="$(mktemp -d)"
trap 'rm -rf "$root"' EXIT
export XDG_CACHE_HOME="$root/cache" SLURM_CONF="$root/slurm.conf"

hostname localhost
ip link set lo up
# Slurm resolves names only if there is an address besides 127.0.0.1.
ip address add 127.0.0.2/8 dev lo

mkdir "$root/state" "$root/spool"
chmod 755 "$root"
(umask 077 && head -c 128 /dev/urandom >"$root/munge.key")
cat >"$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
AuthInfo=socket=$root/munge.socket
StateSaveLocation=$root/state
SlurmdSpoolDir=$root/spool
SlurmctldPidFile=$root/slurmctld.pid
SlurmdPidFile=$root/slurmd.pid
SlurmctldLogFile=$root/slurmctld.log
SlurmdLogFile=$root/slurmd.log
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=main Nodes=localhost Default=YES State=UP
CONF
munged --key-file="$root/munge.key" --socket="$root/munge.socket" --pid-file="$root/munged.pid" \
  --log-file="$root/munged.log" --seed-file="$root/munged.seed"
slurmctld
slurmd

wait_for() {
  for _ in $(seq 600); do
    if eval "$1"; then return; fi
    sleep 0.5
  done
  tail "$root"/*.log slurm-*.out >&2
  echo "gave up waiting for: $1" >&2
  exit 1
}
wait_for '[ "$(sinfo --noheader --format=%T 2>/dev/null)" = idle ]'
sinfo --version

# A name that only correct quoting survives.
folder="$root/it's a \$folder; \`true\`"
mkdir "$folder"
cd "$folder"
sweep=(sweep --code phi-4-2 --decoder pic --qam 64 --snr 22,24 --min-errors 1e9 --max-bits 4e8)
phimodem "${sweep[@]}" --slurm 'my job.sh' --shards 4

job="$(sbatch --parsable 'my job.sh')"
wait_for '[ -e "my job-shard-1.json" ]'
scancel "$job"
wait_for '[ -z "$(squeue --noheader)" ]'
if phimodem merge 'my job-shard-'*.json; then
  echo 'merge accepted a cancelled job' >&2
  exit 1
fi

sbatch --wait 'my job.sh'
grep -h Resuming slurm-*.out
phimodem merge 'my job-shard-'*.json --out merged.json
phimodem "${sweep[@]}" --out whole.json >/dev/null
node -e '
  const [merged, whole] = ["./merged.json", "./whole.json"].map((file) => require(file).points);
  require("node:assert").deepStrictEqual(merged, whole);
  console.log("The merged shards equal the sweep run in one piece.");
'
