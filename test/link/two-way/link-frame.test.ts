import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { packageFile } from '../../../src/common/package-files.js';
import { readFrames } from '../../../src/entry/link.js';
import { openRecording } from '../../../src/entry/recording.js';
import { Inbox } from '../../../src/link/two-way/inbox.js';
import * as format from '../../../src/link/two-way/link-frame.js';
import { MAX_PAYLOAD_BYTES } from '../../../src/phy/frame/limits.js';

const { MAX_PACKET_BYTES, PACKET_WINDOW, after, ahead, decodeLinkFrame, encodeLinkFrame } = format;

const word = fc.integer({ min: 0, max: 2 ** 32 - 1 });
const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined });
const code = fc.constantFrom('phi-4-2', 'sm-1', 'golden', 'own');
const perQam = (least) =>
  fc.array(
    fc.nat(255).map((steps) => least + steps / 4),
    { minLength: 4, maxLength: 4 },
  );
const packet = fc.record({
  number: fc.nat(PACKET_WINDOW - 1),
  kind: fc.constantFrom('ip', 'datagram'),
  data: fc.uint8Array(),
});
const frames = fc
  .record({
    ...{ link: word, from: word.map((name) => name || 1), to: word, number: word, floor: word },
    ...{ framesOpen: fc.nat(255), wantsAck: fc.boolean(), full: fc.boolean() },
    ack: maybe(
      fc.record({
        latest: word,
        delaySeconds: fc.nat(65535).map((steps) => steps * 1e-4),
        earlier: fc.uint8Array({ maxLength: 32 }),
      }),
    ),
    offer: maybe(fc.array(code, { maxLength: 12 })),
    report: maybe(fc.array(fc.record({ code, snrDb: perQam(-12), spreadDb: perQam(0) }), { maxLength: 12 })),
    packets: fc.array(packet, { maxLength: 5 }),
  })
  .map((frame) => ({ ...frame, packets: frame.packets.map((p) => ({ ...p, number: after(frame.floor, p.number) })) }));

const hex = (_key, value) => (value instanceof Uint8Array ? Buffer.from(value).toString('hex') : value);

describe('a link frame', () => {
  it('comes back as it was written', () => {
    fc.assert(fc.property(frames, (frame) => void expect(decodeLinkFrame(encodeLinkFrame(frame))).toEqual(frame)));
  });

  it('is refused or within every limit, however it is damaged', () => {
    const damaged = fc
      .tuple(frames, fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 4 }), fc.nat(20))
      .map(([frame, edits, cut]) => {
        const bytes = encodeLinkFrame(frame);
        for (const [at, value] of edits) bytes[at % bytes.length] = value;
        return bytes.subarray(0, bytes.length - cut);
      });
    fc.assert(
      fc.property(fc.oneof(damaged, fc.uint8Array({ maxLength: 300 })), (bytes) => {
        const frame = decodeLinkFrame(bytes);
        if (typeof frame === 'string') return void expect(frame).toBe(bytes[0] > 1 ? 'newer' : 'malformed');
        expect(encodeLinkFrame(frame).length).toBeLessThanOrEqual(bytes.length);
        expect(decodeLinkFrame(encodeLinkFrame(frame))).toEqual(frame);
        for (const { number } of frame.packets) expect(ahead(number, frame.floor)).toBeLessThan(PACKET_WINDOW);
      }),
    );
  });

  it('has room for the longest packet behind the longest header', () => {
    const [frame] = fc.sample(frames, 1);
    const quality = { code: 'sm-1', snrDb: [0, 0, 0, 0], spreadDb: [0, 0, 0, 0] };
    const longest = encodeLinkFrame({
      ...frame,
      ack: { latest: 0, delaySeconds: 0, earlier: new Uint8Array(32) },
      offer: Array(12).fill('sm-1'),
      report: Array(12).fill(quality),
      packets: [{ number: frame.floor, kind: 'ip', data: new Uint8Array(MAX_PACKET_BYTES) }],
    });
    expect(longest.length).toBeLessThanOrEqual(MAX_PAYLOAD_BYTES);
  });

  it('of version 1 is still read from its frozen samples, and written to the same bytes', async () => {
    const frozen = (ending) => packageFile(`test/fixtures/frozen/link-v1.${ending}`);
    const recording = await openRecording(frozen('sigmf-meta'));
    const found = [];
    for await (const { header, payload } of readFrames(recording)) {
      const frame = decodeLinkFrame(payload);
      expect(encodeLinkFrame(frame)).toEqual(payload);
      found.push({ kind: header.kind, payload, frame });
    }
    await recording.close();
    expect(JSON.parse(JSON.stringify(found, hex))).toEqual(JSON.parse(readFileSync(frozen('json'), 'utf8')));
  });

  it('is numbered round the end of 32 bits', () => {
    const first = 2 ** 32 - 1;
    const inbox = new Inbox(first);
    const frame = (step) => {
      const number = after(first, step);
      return { number, floor: first, framesOpen: step, packets: [{ number, kind: 'ip', data: step }] };
    };
    const delivered = [2, 0, 2, 1].map((step) => inbox.accept(frame(step), 0)?.map(({ data }) => data));
    expect(delivered).toEqual([[], [0], undefined, [1, 2]]);
    expect(inbox.acknowledgement(0)).toMatchObject({ latest: 1, earlier: Uint8Array.of(3) });
  });
});
