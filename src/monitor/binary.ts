// An update on the wire: the length of a JSON header as 32 bits, the header, then its arrays as little-endian floats.
import { sumBy } from '../dsp/statistics.js';
import type { Update } from './protocol.js';

type Header = Omit<Update, 'arrays'> & { readonly type: 'update'; readonly arrays: Record<string, readonly number[]> };

const SPACE = 0x20;

export function encodeUpdate({ arrays, ...rest }: Update): Uint8Array {
  const shapes = Object.fromEntries(Object.entries(arrays).map(([name, { shape }]) => [name, shape]));
  const header = new TextEncoder().encode(JSON.stringify({ type: 'update', ...rest, arrays: shapes } satisfies Header));
  // Padded, so that a reader can view the floats where they lie.
  const headerBytes = 4 * Math.ceil(header.length / 4);
  const floats = sumBy(Object.values(arrays), ({ values }) => values.length);
  const bytes = new Uint8Array(4 + headerBytes + 4 * floats);
  new DataView(bytes.buffer).setUint32(0, headerBytes, true);
  bytes.fill(SPACE, 4, 4 + headerBytes).set(header, 4);
  let at = 4 + headerBytes;
  for (const { values } of Object.values(arrays)) {
    new Float32Array(bytes.buffer, at).set(values);
    at += values.byteLength;
  }
  return bytes;
}

/** The arrays are views of `buffer`. */
export function decodeUpdate(buffer: ArrayBuffer): Update {
  const headerBytes = new DataView(buffer).getUint32(0, true);
  const { index, frame, inspection, arrays } = JSON.parse(
    new TextDecoder().decode(new Uint8Array(buffer, 4, headerBytes)),
  ) as Header;
  let at = 4 + headerBytes;
  const tensors = Object.entries(arrays).map(([name, shape]) => {
    const length = shape.reduce((product, size) => product * size, 1);
    const values = new Float32Array(buffer, at, length);
    at += values.byteLength;
    return [name, { shape, values }] as const;
  });
  return { index, frame, arrays: Object.fromEntries(tensors), ...(inspection && { inspection }) };
}
