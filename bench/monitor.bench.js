import { fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { blockLength, sliceBlock } from '../dist/src/dsp/samples.js';
import { receiveFrames } from '../dist/src/stream/receive-loop.js';
import { startMonitor } from '../dist/src/entry/monitor.js';
import { findChromium, launchChromium } from './support/chromium.js';
import { COMMAND } from './support/command.js';
import { share } from './support/rows.js';
import { cpuSeconds } from './support/timing.js';
import { MODE, RATE_HZ, createStream } from './support/workload.js';

const FRAMES = 32;
const VIEWERS = 20;
const WARM_UP_MS = 5000;
const TURNS = 30;
const TURN_MS = 500;
const PAGE_MS = 6000;

/** The default link's frames, round and round, as fast as they are read. */
function endlessSource() {
  const { samples: signal } = createStream({ frames: FRAMES, mode: { ...MODE, fec: '1/2' }, channel: { snrDb: 25 } });
  let at = 0;
  return {
    rxAntennas: signal.length,
    sampleRateHz: RATE_HZ,
    async read(into) {
      const count = Math.min(blockLength(into), blockLength(signal) - at);
      sliceBlock(signal, at, at + count).forEach((samples, rx) => into[rx].set(samples));
      at = (at + count) % blockLength(signal);
      return { count, lost: 0, ended: false };
    },
  };
}

/** Shows the monitor a stream only while `open`, as if the rest had never been sent. Shut, it has nothing to do. */
function gateFor(monitor) {
  const gate = { open: true, good: 0, all: 0 };
  const sendStatus = monitor.watcher.sendStatus.bind(monitor.watcher);
  let shown = 0;
  monitor.watcher.sendStatus = () => gate.open && sendStatus();
  gate.observer = {
    onBlock: (block, lost) => (gate.open ? monitor.onBlock(block, lost) : undefined),
    wantsDetail: () => gate.open && monitor.wantsDetail(),
    onFrame(report) {
      gate.all++;
      if (report.payload) gate.good++;
      if (gate.open) monitor.onFrame({ ...report, header: { ...report.header, sequence: shown++ } });
    },
  };
  return gate;
}

/** A machine's speed drifts by more than the cost in question, so the two cases take many short turns. */
async function takeTurns(gate) {
  const [watched, alone] = [0, 1].map(() => ({ frames: 0, seconds: 0, cpuSeconds: 0 }));
  for (let turn = 0; turn < 2 * TURNS; turn++) {
    gate.open = turn % 2 === 1;
    const [frames, cpu, at] = [gate.good, cpuSeconds(), performance.now()];
    await sleep(TURN_MS);
    const sums = gate.open ? watched : alone;
    sums.frames += gate.good - frames;
    sums.seconds += (performance.now() - at) / 1000;
    sums.cpuSeconds += cpuSeconds() - cpu;
  }
  return { watched, alone };
}

async function watchReceiver(threads) {
  const source = endlessSource();
  const monitor = await startMonitor({ port: 0, source });
  const [gate, stop] = [gateFor(monitor), new AbortController()];
  const receiving = receiveFrames(source, { observers: [gate.observer], signal: stop.signal, threads });
  const viewers = fork(new URL('support/monitor-viewers.js', import.meta.url), [monitor.port, VIEWERS]);
  const ask = async (question) => (viewers.send(question), await once(viewers, 'message'))[0];
  await once(viewers, 'message');
  await sleep(2 * WARM_UP_MS);
  const updatesPerSecond = await ask('rate');

  const rss = process.memoryUsage.rss();
  const cases = await takeTurns(gate);
  const grownBytes = process.memoryUsage.rss() - rss;
  stop.abort();
  await receiving;
  await monitor.close();
  const seen = { updatesPerSecond, ...(await ask('bytes')) };
  return { ...cases, seen, grownBytes, frames: share(gate.good, gate.all, 'frames good', 0.999) };
}

/** Counts the times that a constellation is really painted, not the messages that arrive. */
function countPaints(milliseconds) {
  const { prototype } = globalThis.CanvasRenderingContext2D;
  const paint = prototype.putImageData;
  const watched = globalThis.document.querySelector('#symbols .trace');
  let paints = 0;
  prototype.putImageData = function (...args) {
    if (this.canvas === watched) paints++;
    paint.apply(this, args);
  };
  const start = performance.now();
  return new Promise((resolve) =>
    setTimeout(() => resolve((1000 * paints) / (performance.now() - start)), milliseconds),
  );
}

async function pageRate() {
  if (!findChromium()) return { missing: 'needs the Debian package chromium' };
  const browser = await launchChromium();
  const command = spawn(process.execPath, [COMMAND, 'loopback', '--monitor', '0']);
  try {
    const [printed] = await once(command.stderr, 'data');
    const page = await browser.newPage({ viewport: { width: 1600, height: 1000 } });
    const errors = [];
    page.on('pageerror', (error) => errors.push(error));
    await page.goto(/http\S+/.exec(printed)[0]);
    await sleep(WARM_UP_MS);
    const value = await page.evaluate(countPaints, PAGE_MS);
    return { value, correct: `${errors.length} errors in the page`, right: errors.length === 0 };
  } finally {
    command.kill();
    await browser.close();
  }
}

export async function run() {
  const threads = availableParallelism();
  const { watched, alone, seen, grownBytes, frames } = await watchReceiver(threads);
  const cost = (work, unit, key) => ({
    work,
    unit,
    ours: { name: 'watched', value: watched.frames / watched[key], ...frames },
    peer: { name: 'without the monitor', value: alone.frames / alone[key] },
    atLeast: 0.95,
  });
  return [
    cost(`The receiver on ${threads} threads with ${VIEWERS} viewers, one of which never reads`, 'frames/s', 'seconds'),
    cost("The same, per second of all its threads' CPU time", 'frames/CPU s', 'cpuSeconds'),
    {
      work: 'The slowest of the other viewers',
      unit: 'updates/s',
      ours: { value: seen.updatesPerSecond, ...frames },
      atLeast: 20,
    },
    {
      work: 'All that was held for the viewer that never read',
      unit: 'MB',
      ours: {
        value: seen.stalledBytes / 1e6,
        correct: `a reader got ${(seen.readerBytes / 1e6).toFixed(1)} MB`,
        right: seen.readerBytes > seen.stalledBytes,
      },
      atMost: 1,
    },
    { work: "Growth of the process's memory while watched", unit: 'MB', ours: { value: grownBytes / 1e6 } },
    {
      work: 'The page of loopback --monitor, in Chromium without a GPU',
      unit: 'updates drawn/s',
      ours: await pageRate(),
      atLeast: 20,
    },
  ];
}
