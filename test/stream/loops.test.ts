import { describe, expect, it } from 'vitest';
import { LoopbackRadio } from '../../hardware/loopback.js';
import { LinkError } from '../../src/common/errors.js';
import { blockLength, concatBlocks, createBlock } from '../../src/dsp/samples.js';
import { runDuplex } from '../../src/stream/duplex.js';
import { receiveFrames } from '../../src/stream/receive-loop.js';
import { PAUSE, sendFrames } from '../../src/stream/send-loop.js';
import { Transmitter } from '../../src/phy/transmit/transmitter.js';
import { phiCode } from '../../src/stbc/phi.js';

const SAMPLE_RATE_HZ = 1e6;
const transmitterFor = (antennas) => new Transmitter({ code: phiCode(antennas, 1), qam: 4, fec: '1/2' });
const transmitter = transmitterFor(2);
const frame = (byte) => ({ kind: 'raw', payload: Uint8Array.of(byte) });

function* endlessFrames() {
  for (;;) yield frame(0);
}

function memorySink(txAntennas) {
  const calls = [];
  return {
    txAntennas,
    calls,
    write: async (block) => void calls.push(concatBlocks([block])),
    endBurst: async () => void calls.push('end'),
  };
}

/** Gives each step in turn: a block with the samples lost before it, or an error. */
function scriptedSource(steps) {
  return {
    rxAntennas: 2,
    sampleRateHz: SAMPLE_RATE_HZ,
    async read(into) {
      const step = steps.shift();
      if (step instanceof Error) throw step;
      step.block.forEach((samples, antenna) => into[antenna].set(samples));
      return { count: blockLength(step.block), lost: step.lost ?? 0, ended: steps.length === 0 };
    },
  };
}

function collector(extra = {}) {
  const reports = [];
  return { reports, onFrame: (report) => void reports.push(report), ...extra };
}

/** Sets off a timer, which only fires if the loop lets the event loop turn. */
function soon() {
  const controller = new AbortController();
  setTimeout(() => controller.abort(), 1);
  return controller.signal;
}

describe('sendFrames', () => {
  it('ends a burst at each pause and at the end, and never twice', async () => {
    const sink = memorySink(2);
    const totals = await sendFrames(sink, { transmitter, frames: [PAUSE, frame(1), PAUSE, PAUSE, frame(2), frame(3)] });
    expect(sink.calls.map((call) => (call === 'end' ? call : 'frame'))).toEqual([
      'frame',
      'end',
      'frame',
      'frame',
      'end',
    ]);
    expect(totals).toEqual({ frames: 3, bytes: 3, samples: 3 * transmitter.frameSamples(1) });
  });

  it('silences the antennas that a frame does not use', async () => {
    const sink = memorySink(4);
    await sendFrames(sink, { transmitter: transmitterFor(4), frames: [frame(1), { ...frame(2), transmitter }] });
    expect(sink.calls[1].map((samples) => samples.some((value) => value !== 0))).toEqual([true, true, false, false]);
  });

  it('lets timers run, and stops on the signal', async () => {
    const sink = { txAntennas: 2, write: async () => {}, endBurst: async () => {} };
    expect((await sendFrames(sink, { transmitter, frames: endlessFrames(), signal: soon() })).frames).toBeGreaterThan(
      0,
    );
  });
});

describe('receiveFrames', () => {
  const block = transmitter.transmit(Uint8Array.of(9));

  it('places frames after a loss, and measures detail only on request', async () => {
    const [plain, curious] = [collector(), collector({ wantsDetail: () => true })];
    for (const observer of [plain, curious]) {
      await receiveFrames(scriptedSource([{ block }, { block, lost: 5000 }]), { observers: [observer] });
    }
    expect(Math.abs(plain.reports[1].startSample - blockLength(block) - 5000)).toBeLessThan(16);
    expect([plain, curious].map(({ reports }) => reports.filter(({ detail }) => detail).length)).toEqual([0, 2]);
  });

  it('delivers what came before the source failed', async () => {
    const observer = collector();
    const source = scriptedSource([{ block }, new LinkError('unplugged')]);
    await expect(receiveFrames(source, { observers: [observer] })).rejects.toThrow('unplugged');
    expect(observer.reports.map(({ payload }) => [...payload])).toEqual([[9]]);
  });

  it('stops at the first error of an observer, and reports that one', async () => {
    const errors = [new Error('disk full'), new Error('already closed')];
    const observers = [{ onFrame: () => Promise.reject(errors.shift()) }];
    const source = scriptedSource([{ block: concatBlocks([block, createBlock(2, 4000), block]) }]);
    await expect(receiveFrames(source, { observers })).rejects.toThrow('disk full');
    expect(errors).toHaveLength(1);
  });

  it('lets timers run, and stops on the signal', async () => {
    const silence = { rxAntennas: 1, sampleRateHz: 1e6, read: async () => ({ count: 100, lost: 0, ended: false }) };
    expect((await receiveFrames(silence, { observers: [], signal: soon() })).samples).toBeGreaterThan(0);
  });
});

describe('runDuplex', () => {
  const simulated = () =>
    new LoopbackRadio({
      txAntennas: 2,
      rxAntennas: 2,
      sampleRateHz: SAMPLE_RATE_HZ,
      snrDb: 30,
      seed: 1,
      model: { kind: 'awgn' },
    });

  /** Like a board: its stream never ends, it hears nothing until it is read, and what it sends comes back late. */
  function realTimeRadio(heard, unreadBlocks) {
    const queue = Array(unreadBlocks).fill(createBlock(2, 16000));
    const backlog = () => (unreadBlocks > 0 ? 16000 * queue.length : 0);
    let listening = false;
    return {
      ...memorySink(2),
      realTime: true,
      backlog,
      rxAntennas: 2,
      sampleRateHz: SAMPLE_RATE_HZ,
      write: async (block) =>
        void (listening && heard() && queue.push(...Array(8).fill(createBlock(2, 16000)), concatBlocks([block]))),
      async read(into) {
        await new Promise((resolve) => setImmediate(resolve));
        listening = true;
        const block = queue.shift() ?? createBlock(2, 16000);
        return scriptedSource([{ block }, {}]).read(into);
      },
    };
  }

  it.each([
    [0, 0],
    [1, 0],
    [1, SAMPLE_RATE_HZ / 8000],
  ])('on a real-time radio waits for late frames, though %i are lost and %i blocks unread', async (lost, unread) => {
    let written = 0;
    const observer = collector();
    const send = { transmitter, frames: [1, 2, 3, 4, 5, 6].map(frame) };
    await runDuplex(
      realTimeRadio(() => written++ >= lost, unread),
      { send, receive: { observers: [observer] } },
    );
    expect(observer.reports.map(({ payload }) => payload[0])).toEqual([1, 2, 3, 4, 5, 6].slice(lost));
  });

  it('stops the transmitter and reports the cause when the receiving side fails', async () => {
    const radio = simulated();
    const observers = [{ onFrame: () => Promise.reject(new Error('disk full')) }];
    const run = runDuplex(radio, { send: { transmitter, frames: endlessFrames() }, receive: { observers } });
    await expect(run).rejects.toThrow('disk full');
    await expect(radio.write(createBlock(2, 1))).rejects.toThrow(/closed/);
  });

  it('still decodes what had left when the sending side fails', async () => {
    function* frames() {
      yield* [frame(1), frame(2), frame(3), PAUSE];
      throw new Error('unreadable');
    }
    const observer = collector({ onBlock: () => new Promise((resolve) => setTimeout(resolve, 20)) });
    const run = runDuplex(simulated(), { send: { transmitter, frames: frames() }, receive: { observers: [observer] } });
    await expect(run).rejects.toThrow('unreadable');
    expect(observer.reports.map(({ payload }) => payload[0])).toEqual([1, 2, 3]);
  });
});
