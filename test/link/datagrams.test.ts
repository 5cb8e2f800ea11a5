import fc from 'fast-check';
import { describe, expect, it, onTestFinished } from 'vitest';
import { InputError } from '../../src/common/errors.js';
import { DatagramForwarder, DatagramListener, MAX_QUEUED_DATAGRAMS } from '../../src/link/datagrams.js';
import { formatUdpAddress, parseUdpAddress } from '../../src/link/udp-address.js';
import { PAUSE } from '../../src/stream/send-loop.js';
import { MAX_PAYLOAD_BYTES } from '../../src/phy/frame/limits.js';
import { goodReport } from '../support/frame-reports.js';
import { eventually } from '../support/link-runs.js';
import { localSocket } from '../support/udp.js';

async function listen() {
  const listener = await DatagramListener.open(parseUdpAddress('0'));
  onTestFinished(() => listener.close());
  return listener;
}

describe('parseUdpAddress', () => {
  it.each([
    ['5000', '127.0.0.1:5000'],
    [':5000', '127.0.0.1:5000'],
    ['udp://localhost:5000', '127.0.0.1:5000'],
    ['lab-pc.example:9', 'lab-pc.example:9'],
    ['[::1]:5000', '[::1]:5000'],
    ['udp://@239.1.2.3:5000', '239.1.2.3:5000'],
    ['[fe80::1%br-lan]:5000', '[fe80::1%br-lan]:5000'],
    ['*:5000', '0.0.0.0:5000'],
  ])('reads %s', (text, meaning) => expect(formatUdpAddress(parseUdpAddress(text))).toBe(meaning));

  it.each(['', 'host', '65536', '-1', '::1:5000', '50.5'])('refuses "%s"', (text) => {
    expect(() => parseUdpAddress(text)).toThrow(InputError);
  });

  it('gives a host and a valid port or a clear refusal, whatever the text', () => {
    const texts = fc.oneof(fc.string(), fc.string({ unit: fc.constantFrom(...'0159:.[]a') }));
    fc.assert(
      fc.property(texts, (text) => {
        try {
          const { host, port } = parseUdpAddress(text);
          return host !== '' && Number.isInteger(port) && port >= 0 && port <= 65535;
        } catch (error) {
          return error instanceof InputError;
        }
      }),
    );
  });
});

describe('DatagramListener', () => {
  it('listens on localhost, pauses after a lone datagram and ends on the signal', async () => {
    const [listener, client, stop] = [await listen(), await localSocket(), new AbortController()];
    expect(listener.address.host).toBe('127.0.0.1');
    const frames = listener.frames(stop.signal);
    expect((await frames.next()).value).toBe(PAUSE);
    const next = frames.next();
    await client.send('hello', listener.address.port);
    expect((await next).value).toEqual({ kind: 'datagram', payload: Buffer.from('hello') });
    expect((await frames.next()).value).toBe(PAUSE);
    const last = frames.next();
    stop.abort();
    expect((await last).done).toBe(true);
  });

  it('drops and counts what is too long or does not fit in the queue', async () => {
    const [listener, client] = [await listen(), await localSocket()];
    const datagrams = [Buffer.alloc(MAX_PAYLOAD_BYTES + 1), ...Array(MAX_QUEUED_DATAGRAMS + 5).fill('x')];
    for (let sent = 0; sent < datagrams.length;) {
      // In small batches, so that the system's own buffer drops none.
      for (const datagram of datagrams.slice(sent, (sent += 50))) await client.send(datagram, listener.address.port);
      await eventually(() => expect(listener.counters.received).toBe(Math.min(sent, datagrams.length)));
    }
    expect(listener.counters).toMatchObject({ droppedTooLong: 1, droppedQueueFull: 5 });
    expect(listener.accepted).toBe(MAX_QUEUED_DATAGRAMS);
  });

  it('says that a port is in use', async () => {
    const { port } = await localSocket();
    await expect(DatagramListener.open(parseUdpAddress(`${port}`))).rejects.toThrow(/port is in use/);
  });
});

describe('DatagramForwarder', () => {
  const datagram = (text) => goodReport(Buffer.from(text), 0, { kind: 'datagram' });

  it('hands on datagram frames, empty ones too, and nothing else', async () => {
    const server = await localSocket();
    const forwarder = await DatagramForwarder.open(parseUdpAddress(`${server.port}`));
    const failed = { ...datagram('failed'), payload: undefined };
    for (const report of [datagram('a'), goodReport(Buffer.from('file'), 1), failed, datagram(''), datagram('bc')]) {
      forwarder.onFrame(report);
    }
    await forwarder.close();
    await eventually(() => expect(server.received.map(String)).toEqual(['a', '', 'bc']));
    expect(forwarder.counters).toEqual({ forwarded: 3, bytes: 3, dropped: 0 });
  });

  it('drops and counts what the socket has no time for', async () => {
    const forwarder = await DatagramForwarder.open(parseUdpAddress(`${(await localSocket()).port}`));
    for (let count = 0; count < MAX_QUEUED_DATAGRAMS + 7; count++) forwarder.onFrame(datagram('x'));
    await forwarder.close();
    expect(forwarder.counters).toMatchObject({ forwarded: MAX_QUEUED_DATAGRAMS, dropped: 7 });
  });
});
