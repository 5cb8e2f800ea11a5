import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseInterfaceAddress, flowOf } from '../../../src/link/two-way/ip.js';
import { PATIENT_FLOW, PacketQueue } from '../../../src/link/two-way/packet-queue.js';

const packetOf = (bytes, label = 0) => ({ kind: 'ip', data: new Uint8Array(bytes), label });

describe('the queue', () => {
  it('lets a ping pass a bulk transfer that has filled it', () => {
    const queue = new PacketQueue(30_000);
    for (let count = 0; count < 100; count++) queue.add(packetOf(1500), 'bulk');
    queue.take(Infinity);
    for (let count = 0; count < 100; count++) queue.add(packetOf(1500), 'bulk');
    queue.add(packetOf(1500, 'ping'), 'ping');
    expect(queue.take(Infinity).label).toBe('ping');
    expect(queue.dropped).toBe(200 - 19);
  });

  it('drops from the other flows, never from that of a sender that waits', () => {
    const queue = new PacketQueue(4000);
    for (const flow of [PATIENT_FLOW, PATIENT_FLOW, 'bulk', PATIENT_FLOW]) queue.add(packetOf(1496), flow);
    expect([queue.bytesIn(PATIENT_FLOW), queue.bytesIn('bulk'), queue.dropped]).toEqual([4500, 0, 1]);
  });

  it("stays within its limit, keeps each flow's order, and accounts for every packet", () => {
    const step = fc.option(fc.tuple(fc.nat(3), fc.nat(3000)));
    fc.assert(
      fc.property(fc.array(step, { maxLength: 80, size: 'max' }), (steps) => {
        const [queue, taken] = [new PacketQueue(10_000), []];
        steps.forEach((added, index) => {
          if (added) queue.add(packetOf(added[1], [added[0], index]), String(added[0]));
          else if (!queue.empty) taken.push(queue.take(Infinity).label);
          expect(queue.bytes).toBeLessThanOrEqual(10_000);
        });
        while (!queue.empty) taken.push(queue.take(Infinity).label);
        expect(taken.length + queue.dropped).toBe(steps.filter(Boolean).length);
        const byFlow = taken.toSorted(([a], [b]) => a - b);
        expect(byFlow).toEqual(taken.toSorted(([a, i], [b, k]) => a - b || i - k));
      }),
    );
  });
});

describe('IP', () => {
  const ipv4 = (protocol, port, id = '0000') =>
    Buffer.from(`45000028${id}400040${protocol}00000a0900010a090002${port}1451${id}`, 'hex');

  it('flows differ by protocol and port, and any bytes have one', () => {
    expect(flowOf(ipv4('06', 'c000', 'abcd'))).toBe(flowOf(ipv4('06', 'c000')));
    expect(flowOf(ipv4('06', 'c001'))).not.toBe(flowOf(ipv4('06', 'c000')));
    expect(flowOf(ipv4('11', 'c000'))).not.toBe(flowOf(ipv4('06', 'c000')));
    expect(flowOf(ipv4('01', 'c001'))).toBe(flowOf(ipv4('01', 'c000')));
    const bytes = fc.uint8Array({ maxLength: 70, size: 'max' });
    fc.assert(fc.property(fc.nat(127), bytes, (first, rest) => flowOf(Buffer.of(first, ...rest)).length < 90));
  });

  it.each([
    ['10.9.0.1/24', '0a090001', 24],
    ['fd00::1/64', 'fd000000000000000000000000000001', 64],
    ['FD00:1:2:3:4:5:10.0.0.1/128', 'fd00000100020003000400050a000001', 128],
  ])('reads the address %s', (text, hex, prefixBits) => {
    expect(parseInterfaceAddress(text)).toEqual({ bytes: Buffer.from(hex, 'hex'), prefixBits });
  });

  it.each(['10.9.0.1', '10.9.0.256/24', '10.9.0.1/33', '10.9.0.1/0', 'fd00:::1/64', ''])('refuses "%s"', (text) => {
    expect(() => parseInterfaceAddress(text)).toThrow(/such as 10\.9\.0\.1\/24/);
  });
});
