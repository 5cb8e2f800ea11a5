/** Long enough for V8 to replace its first, quick compilation of the JavaScript and the WebAssembly. */
const WARM_UP_SECONDS = 0.3;

/** User and system time so far, over all threads of this process. */
export function cpuSeconds() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

function repeatFor(seconds, work) {
  const start = cpuSeconds();
  let calls = 0;
  let elapsed = 0;
  // Reading the clock is a system call, so it is read after ever longer batches.
  while (elapsed < seconds) {
    for (const end = Math.ceil(calls * 1.1) + 1; calls < end; calls++) work(calls);
    elapsed = cpuSeconds() - start;
  }
  return calls / elapsed;
}

/** Measures both sides in turn, so that a busy spell of the machine meets both, and keeps the round with the median ratio. */
export async function medianRound(ours, peer, count = 5) {
  const rounds = [];
  while (rounds.length < count) rounds.push({ ours: await ours(), peer: await peer() });
  const ratio = (round) => round.ours.value / round.peer.value;
  const wrong = rounds.find((round) => round.ours.right === false || round.peer.right === false);
  return wrong ?? rounds.sort((a, b) => ratio(a) - ratio(b))[count >> 1];
}

/** The mean rate at which `work(callIndex)` runs, in calls per CPU second, after a warm-up. */
export function callsPerCpuSecond(work, seconds = 1) {
  repeatFor(WARM_UP_SECONDS, work);
  return repeatFor(seconds, work);
}
