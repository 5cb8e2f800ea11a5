import { once } from 'node:events';
import { onTestFinished, vi } from 'vitest';
import WebSocket from 'ws';
import { LoopbackRadio } from '../../hardware/loopback.js';
import { runDuplex } from '../../src/stream/duplex.js';
import { decodeUpdate } from '../../src/monitor/binary.js';
import { Steering } from '../../src/monitor/steering.js';
import { Watcher } from '../../src/monitor/watcher.js';
import { DEFAULT_OFDM } from '../../src/phy/frame/ofdm-layout.js';
import { Transmitter } from '../../src/phy/transmit/transmitter.js';
import { codeByName } from '../../src/stbc/catalogue.js';
import { startCli } from './cli.js';

/** Waits until `check` returns something truthy, however loaded the machine is. */
export function until(check) {
  return vi.waitUntil(check, { timeout: 100_000, interval: 50 });
}

/** Starts a command with `--monitor`, and returns once it has printed its address. */
export async function startMonitored(args, { port = 0, ...options } = {}) {
  const run = startCli([...args, '--monitor', port], options);
  const [url] = await until(() => {
    if (run.child.exitCode) throw new Error(run.output.stderr);
    return /http:\S+(?=\n)/.exec(run.output.stderr);
  });
  return { ...run, url, port: Number(new URL(url).port) };
}

export function socketUrl(pageUrl) {
  const { host, search } = new URL(pageUrl);
  return `ws://${host}/ws${search}`;
}

/** A viewer that keeps every message. */
export async function connectViewer(pageUrl, options = {}) {
  const socket = new WebSocket(socketUrl(pageUrl), options);
  const messages = [];
  socket.binaryType = 'arraybuffer';
  socket.on('message', (data, binary) =>
    messages.push(binary ? { type: 'update', ...decodeUpdate(data) } : JSON.parse(data)),
  );
  const closed = new Promise((resolve) => socket.on('close', resolve));
  await once(socket, 'open');
  onTestFinished(() => socket.terminate());
  return {
    socket,
    messages,
    closed,
    set: (changes) => socket.send(JSON.stringify({ type: 'set', ...changes })),
    /** The first message of this type, earlier or to come, that passes the test. */
    find: (type, test = () => true) => until(() => messages.find((message) => message.type === type && test(message))),
  };
}

/** A `Watcher` with no server. It keeps what it posts. */
export function startWatcher({ rxAntennas = 4, sampleRateHz = 20e6, ...settings } = {}) {
  const posts = [];
  const watcher = new Watcher({
    source: { label: '', rxAntennas, sampleRateHz, ...DEFAULT_OFDM },
    run: { kind: 'simulation' },
    examine: async () => [],
    post: (report) => void posts.push(report),
    ...settings,
  });
  watcher.viewers = 1;
  onTestFinished(() => watcher.stop());
  return {
    watcher,
    posts,
    status: () => posts.findLast(({ type }) => type === 'status').status,
    /** The answer to a query, or the reason for its refusal. */
    inspect(query) {
      watcher.hear(0, { type: 'inspect', query });
      const { answer, reason } = posts.at(-1);
      return answer ? { ...answer.inspection, frame: answer.frame, arrays: answer.arrays } : reason;
    },
  };
}

export function steeredRadio(changes = {}) {
  const link = { txAntennas: 4, rxAntennas: 4, sampleRateHz: 20e6, snrDb: 30, seed: 1, model: { kind: 'tdl-a' } };
  const radio = new LoopbackRadio({ ...link, ...changes });
  const mode = { code: codeByName('phi-4-2'), qam: 16, fec: '1/2', decoder: 'mmse-pic-sic' };
  return { radio, mode, steering: new Steering({ ...mode, radio, samplesPerSecond: Infinity }) };
}

/** Sends one frame after each change, and returns the reports. */
export async function steeredReports(changes, frameBytes = 600) {
  const { radio, mode, steering } = steeredRadio();
  const reports = [];
  function* frames() {
    for (const change of changes) {
      steering.change(change);
      yield { kind: 'raw', payload: Uint8Array.from({ length: frameBytes }, (_, index) => index) };
    }
  }
  await runDuplex(radio, {
    send: {
      transmitter: new Transmitter({ code: mode.code, qam: mode.qam, fec: mode.fec }),
      frames: steering.steer(frames()),
    },
    receive: {
      ...steering.decodeSettings,
      observers: [{ wantsDetail: () => true, onFrame: (report) => void reports.push(report) }],
    },
  });
  return reports;
}
