import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Push } from 'zeromq';
import { Random } from '../../src/dsp/random.js';
import { sliceBlock } from '../../src/dsp/samples.js';
import { receiveBytes, sendFile } from '../../src/entry/link.js';
import { createRecording, openRecording } from '../../src/entry/recording.js';
import { parseZmqAddress } from '../../src/recording/zmq/address.js';
import { splitTagHeader, tagHeader } from '../../src/recording/zmq/tag-header.js';
import { scratchFolder } from '../support/cli.js';
import { allowRefusal, damagedCopies } from '../support/damage.js';
import { drain, encodeSamples, largestError, randomBlock } from '../support/recordings.js';

const signal = randomBlock(2, 20_000);
/** A socket in a folder, so that no test uses the network. */
const freeEndpoint = () => `ipc://${join(scratchFolder(), 'socket')}`;

/** The header that GNU Radio 3.10's PUSH Sink sent with tags of many types. */
const TAGGED = Buffer.from(
  '8F8BAAAAAAAAAAANAAAAAAAAAAAAAAAAAAAAAgABawABAAAAAAAAAAACAAFrBgEAAAAAAAAAAAIAAWsDAAAAAwEAAAAAAAAAAAIAAWsNAAABAAAAAAABAAAAAAAAAAACAAFrBEHh4aMAAAAAAQAAAAAAAAAAAgABawUAAAAAAAAAAD/wAAAAAAAAAQAAAAAAAAAAAgABawIAAWEBAAAAAAAAAAACAAFrDAAAAAILAAAAAAAAAAEEP+AAAAAAAAABAAAAAAAAAAACAAFrCQcCAAFiBEAAAAAAAAAACQcCAAFhAwAAAAEGAQAAAAAAAAAAAgABawoKAAAAAgEAP4AAAAAAAABAAAAAAAAAAAEAAAAAAAAAAAIAAWsKAAAAAAMBAAECAwEAAAAAAAAAAAIAAWsIAAAAAgEBAQAAAAAAAAAAAgABawcAAQE=',
  'base64',
);

async function sendMessages(endpoint, messages) {
  const socket = new Push({ linger: 5000 });
  await socket.bind(endpoint);
  for (const message of messages) await socket.send(message);
  socket.close();
}

describe('an address', () => {
  it.each([
    ['zmq:5555', { pattern: 'push', endpoint: 'tcp://127.0.0.1:5555', tags: false }],
    ['tcp://localhost:5555', { pattern: 'push', endpoint: 'tcp://127.0.0.1:5555' }],
    ['zmq-sub:*:5555,key=a,tags', { pattern: 'pub', endpoint: 'tcp://*:5555', key: 'a', tags: true }],
    ['zmq-req:ipc:///tmp/a', { pattern: 'rep', endpoint: 'ipc:///tmp/a' }],
  ])('%s is understood', (text, address) => {
    expect(parseZmqAddress(text)).toMatchObject(address);
  });

  it.each(['zmq:', 'zmq:70000', 'zmq-pair:5555', 'zmq:5555,key=a'])('%s is refused', (text) => {
    expect(() => parseZmqAddress(text)).toThrow(/no ZeroMQ address|unknown option/);
  });

  it('of any text is refused in one line, or is TCP or a path', () => {
    fc.assert(
      fc.property(damagedCopies(Buffer.from('zmq-pub:tcp://[::1]:5555,tags,key=a')), (text) => {
        try {
          expect(parseZmqAddress(String(text)).endpoint).toMatch(/^(tcp:\/\/\S+:\d+|ipc:\/\/.+)$/);
        } catch (error) {
          allowRefusal(error);
        }
      }),
    );
  });
});

describe("GNU Radio's tags", () => {
  const message = Buffer.concat([TAGGED, Buffer.from('samples')]);

  it('are skipped', () => {
    expect(String(splitTagHeader(message).items)).toBe('samples');
  });

  it('when damaged give nothing, or an end of the message', () => {
    fc.assert(
      fc.property(damagedCopies(message), (bytes) => {
        const { items = Buffer.alloc(0) } = splitTagHeader(bytes) ?? {};
        expect(bytes.subarray(bytes.length - items.length)).toEqual(items);
      }),
    );
  });
});

describe.each([
  ['GNU Radio 3.10', 4, 'writeFloatBE'],
  ['GNU Radio 3.8', 8, 'writeDoubleBE'],
])('a tag that is a vector of singles, as %s writes it', (_, width, write) => {
  it.each([
    [8, [0.1, -3, NaN]],
    [8, [0, 0]],
    [10, [1, 0, 2, 0]],
  ])('is passed over: type %i, %j', (type, values) => {
    const header = tagHeader(0);
    header[11] = 1;
    const numbers = Buffer.alloc(width * values.length);
    values.forEach((value, index) => numbers[write](Math.fround(value), width * index));
    const [key, source] = [Buffer.of(2, 0, 1, 65), Buffer.of(1)];
    const vector = Buffer.of(10, type, 0, 0, 0, values.length / (type === 10 ? 2 : 1), 1, 0);
    const items = Buffer.alloc(64);
    const message = Buffer.concat([header, Buffer.alloc(8), key, vector, numbers, source, items]);
    expect(splitTagHeader(message).items).toEqual(items);
  });
});

describe('a stream', () => {
  it('may come in one long message', async () => {
    const endpoint = freeEndpoint();
    const reading = drain(await openRecording(endpoint));
    await sendMessages(endpoint, [Buffer.alloc(8e6), Buffer.alloc(80)]);
    expect((await reading).samples[0].length).toBe(2_000_020);
  });

  it.concurrent.for([
    ['zmq', '', 'cf32'],
    ['zmq-pub', ',tags,key=a', 'ci16'],
    ['zmq-rep', '', 'cf32'],
  ])(
    'over %s%s carries every sample in %s, and ends when its sender leaves',
    async ([kind, options, format], { expect }) => {
      const address = `${kind}:ipc://@phimodem-test-${process.pid}-${kind}${options}`;
      const writer = await createRecording(address, { antennas: 2, sampleRateHz: 1e6, format });
      const reading = drain(await openRecording(address, { channels: 2, format }));
      await writer.write(signal);
      await writer.close();
      const { samples, gaps } = await reading;
      expect([largestError(sliceBlock(samples, 0, 20_000), signal), gaps]).toEqual([0, []]);
    },
  );

  it('may cut a sample between messages', async () => {
    const [endpoint, bytes] = [freeEndpoint(), encodeSamples(signal)];
    const reading = drain(await openRecording(endpoint, { channels: 2 }));
    await sendMessages(endpoint, [bytes.subarray(0, 8), bytes.subarray(8, 1000), bytes.subarray(1000)]);
    expect(largestError((await reading).samples, signal)).toBe(0);
  });

  it('with tags tells of lost samples', async () => {
    const [endpoint, bytes] = [freeEndpoint(), encodeSamples(sliceBlock(signal, 0, 100))];
    const reading = drain(await openRecording(endpoint, { channels: 2 }));
    await sendMessages(
      endpoint,
      [0, 100, 250].map((position) => Buffer.concat([tagHeader(position), bytes])),
    );
    expect((await reading).gaps).toEqual([[200, 50]]);
  });

  it('is read only until the file is whole', async () => {
    const [endpoint, file, stop] = [freeEndpoint(), new Random(1).bytes(3000), new AbortController()];
    const writer = await createRecording(endpoint, { antennas: 4, sampleRateHz: 1e6, signal: stop.signal });
    const recording = await openRecording(endpoint, { channels: 4 });
    onTestFinished(async () => {
      writer.discard();
      await recording.close();
    });
    const sending = sendFile(writer, file, { repeat: Infinity, signal: stop.signal }).catch(() => {});
    expect(Uint8Array.from((await receiveBytes(recording)).data)).toEqual(file);
    stop.abort();
    await sending;
  });

  it('with no reader is given up once the signal is aborted', async () => {
    const writer = await createRecording(freeEndpoint(), {
      antennas: 2,
      sampleRateHz: 1e6,
      signal: AbortSignal.abort(),
    });
    onTestFinished(() => writer.discard());
    await expect(writer.write(signal)).rejects.toThrow(/stopped while waiting for a reader/);
  });

  it('from the wrong kind of block is named', async () => {
    const endpoint = freeEndpoint();
    const writer = await createRecording(`zmq-pub:${endpoint}`, { antennas: 1, sampleRateHz: 1e6 });
    onTestFinished(() => writer.discard());
    const recording = await openRecording(endpoint);
    onTestFinished(() => recording.close());
    await expect(drain(recording)).rejects.toThrow(/not as a ZMQ PUSH Sink/);
  });
});
