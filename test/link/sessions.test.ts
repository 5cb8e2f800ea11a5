import { execFileSync } from 'node:child_process';
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { LoopbackRadio } from '../../hardware/loopback.js';
import { packageFile } from '../../src/common/package-files.js';
import { Random } from '../../src/dsp/random.js';
import { blockLength, concatBlocks, sliceBlock } from '../../src/dsp/samples.js';
import * as link from '../../src/entry/link.js';
import { InputError, LinkError } from '../../src/index.js';
import { scratchFolder } from '../support/cli.js';

const DATA = new Random(5).bytes(5000);
const FORMAT = { code: 'alamouti' };
const CHANNEL = { txAntennas: 2, rxAntennas: 2, sampleRateHz: 1e6, snrDb: 30, seed: 1, model: { kind: 'awgn' } };
const radio = (changes = {}) => new LoopbackRadio({ ...CHANNEL, ...changes });

/** A sink of a program's own, and a source that plays back what it was given. */
function tape(extras = {}) {
  const blocks = [];
  const ends = { txAntennas: 2, rxAntennas: 2, sampleRateHz: 1e6, close: async () => {}, bursts: 0, ...extras };
  let at = 0;
  return Object.assign(ends, {
    write: async (block) => void blocks.push(block.map((antenna) => antenna.slice())),
    endBurst: async () => void ends.bursts++,
    async read(into) {
      const all = concatBlocks(blocks);
      const count = Math.min(blockLength(all) - at, 4000);
      sliceBlock(all, at, at + count).forEach((samples, antenna) => into[antenna].set(samples));
      at += count;
      return { count, lost: 0, ended: at === blockLength(all) };
    },
  });
}

describe('phimodem/link', () => {
  it('carries bytes over any sink and source, with progress at both ends', async () => {
    const [air, sending, receiving] = [tape(), [], []];
    const sent = await link.sendFile(air, DATA, { ...FORMAT, repeat: 2, onProgress: (now) => sending.push(now) });
    expect(sent).toMatchObject({ frames: 8, bytes: 5000, bytesSent: 10000, passes: 2, failure: undefined });
    expect(sending.at(-1)).toEqual({ framesSent: 7, totalFrames: 8 });
    const result = await link.receiveBytes(air, { onProgress: (now) => receiving.push(now) });
    expect(result).toMatchObject({ complete: true, framesOk: 8, samples: sent.samples, findings: [] });
    expect([...result.data]).toEqual([...DATA]);
    expect(receiving.at(-1).file).toEqual({ bytes: 5000, fileBytes: 5000 });
  });

  it('sends datagrams as they come, and stops without waiting for the next', async () => {
    const [air, stop, got] = [tape(), new AbortController(), []];
    async function* datagrams() {
      yield* [Uint8Array.of(1), Uint8Array.of(2, 3)];
      await expect.poll(() => air.bursts).toBe(1);
      stop.abort();
      await new Promise(() => {});
    }
    const sent = await link.sendDatagrams(air, datagrams(), { ...FORMAT, signal: stop.signal });
    expect(sent).toMatchObject({ frames: 2, bytes: 3, stopped: 'signal' });
    await link.receive(air, { onDatagram: (datagram) => void got.push([...datagram]) });
    expect(got).toEqual([[1], [2, 3]]);
  });

  it('gives frames by iteration, and reads no further once the loop is left', async () => {
    const air = tape();
    await link.sendFile(air, DATA, { ...FORMAT, repeat: 3 });
    const seen = [];
    for await (const { header, detail } of link.readFrames(air, { detail: true })) {
      if (seen.push([header.sequence, detail.txAntennas]) === 2) break;
    }
    expect(seen.flat()).toEqual([0, 2, 1, 2]);
    const rest = [];
    for await (const { header } of link.readFrames(air)) rest.push(header.sequence);
    expect(rest.length).toBeGreaterThan(6);
    expect(rest.at(-1)).toBe(11);
  });

  it('gives a failed link as a result with findings, and a broken one as an error that keeps its result', async () => {
    const failed = await link.loopback(radio({ snrDb: 2 }), { ...FORMAT, file: DATA, qam: 256 });
    expect(failed).toMatchObject({ complete: false, failure: expect.stringMatching(/none of the 4 frames/) });
    expect(failed.findings[0].kind).toBe('low-snr');

    const [air, folder] = [tape(), scratchFolder()];
    await link.sendFile(air, DATA, FORMAT);
    let reads = 0;
    const read = (into) => (reads++ < 3 ? air.read(into) : Promise.reject(new LinkError('unplugged')));
    const error = await link.receiveFile({ ...air, read }, join(folder, 'copy')).catch((thrown) => thrown);
    expect(error.message).toMatch(/^unplugged; the file is incomplete/);
    expect(link.resultBefore).toBe(link.partialResultOf);
    expect(link.partialResultOf(error)).toMatchObject({ bytes: 1500, partial: join(folder, 'copy.partial') });
    expect([...readFileSync(join(folder, 'copy.partial'))]).toEqual([...DATA.subarray(0, 1500)]);
    expect(readdirSync(folder)).toEqual(['copy.partial']);
  });

  it.each([
    [() => link.sendFile(tape(), [1, 2], FORMAT), /‹file› must be a path or a Uint8Array/],
    [() => link.sendFile(tape(), DATA, { code: 'phi-4-2' }), /phi-4-2 needs 4 transmit antennas/],
    [() => link.sendFile(tape(), DATA, { ...FORMAT, repeats: 2 }), /unknown key "repeats"/],
    [() => link.sendFile(tape(), DATA, { ...FORMAT, repeat: Infinity }), /would never end/],
    [() => link.sendFile('air.sigmf-meta', DATA), /‹sink› must be/],
    [() => link.sendDatagrams(tape(), DATA, FORMAT), /‹datagrams› must be an iterable of Uint8Arrays/],
    [() => link.sendDatagrams(tape(), ['hello'], FORMAT), /datagrams\[0\]. must be a Uint8Array/],
    [() => link.receive(tape(), { udpOut: 70000 }), /‹udpOut›/],
    [() => link.receive(tape(), { observers: [() => {}] }), /observers\[0\]/],
    [() => link.receiveFile(tape(), { path: 'copy' }), /‹path› must be text/],
    [async () => link.readFrames(tape(), { threads: '2' }), /‹threads› must be a number/],
    [() => link.loopback(radio(), { ...FORMAT, durationSeconds: -1 }), /‹durationSeconds›/],
  ])('names a wrong argument (%#)', async (call, message) => {
    const error = await call().catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(message);
  });

  it('decodes on threads under node --input-type=module -e', () => {
    const url = (path) => JSON.stringify(pathToFileURL(packageFile(`dist/${path}`)).href);
    const program = `
      import { loopback } from ${url('src/entry/link.js')};
      import { LoopbackRadio } from ${url('hardware/loopback.js')};
      const stop = new AbortController();
      process.on('worker', (worker) => worker.on('online', () => setTimeout(() => stop.abort(), 700)));
      const settings = { code: 'alamouti', threads: 2, repeat: Infinity, signal: stop.signal };
      console.log(JSON.stringify(await loopback(new LoopbackRadio(${JSON.stringify(CHANNEL)}), settings)));`;
    const printed = execFileSync(process.execPath, ['--input-type=module', '-e', program], { timeout: 60_000 });
    expect(JSON.parse(printed)).toMatchObject({ complete: true, framesFailed: 0, stopped: 'signal' });
  });
});

describe('a run with a duration', () => {
  it('judges test data by what there was time to send', async () => {
    const result = await link.loopback(radio(), { ...FORMAT, durationSeconds: 1e-6, frameBytes: 8000 });
    expect(result.framesSent).toBeLessThan(200);
    const bytes = 8000 * result.framesSent;
    expect(result).toMatchObject({ complete: true, failure: undefined, bytes, fileBytes: bytes, missing: [] });
  });

  it('still fails if test data was lost, or if a file was not sent whole', async () => {
    const short = { ...FORMAT, durationSeconds: 1e-6 };
    expect((await link.loopback(radio({ snrDb: 2 }), { ...short, qam: 256 })).failure).toMatch(/none of the/);
    const { failure } = await link.loopback(radio(), { ...short, file: new Uint8Array(1e6) });
    expect(failure).toMatch(/^stopped by ‹durationSeconds›; the file is incomplete/);
  });

  it('repeats until the time is up, whatever repeat says', async () => {
    const settings = { ...FORMAT, repeat: 2, durationSeconds: 0.2 };
    const file = Uint8Array.of(1);
    expect(await link.loopback(radio(), { ...settings, file })).toMatchObject({ stopped: 'duration', complete: true });
    const onAir = tape({ realTime: true, counters: () => ({}) });
    expect(await link.sendFile(onAir, file, settings)).toMatchObject({ stopped: 'duration' });
    // A recording has no clock, and would grow without bound.
    expect(await link.sendFile(tape(), file, { ...settings, durationSeconds: 60 })).toMatchObject({ frames: 2 });
  });

  it('does not count the frame that was still arriving at the stop as lost', async () => {
    const [air, stop] = [tape(), new AbortController()];
    await link.sendDatagrams(air, [DATA, DATA], FORMAT);
    const result = await link.receive(air, { signal: stop.signal, onDatagram: () => stop.abort() });
    expect(result).toMatchObject({ framesOk: 1, framesFailed: 0, complete: true });
  });
});
