import { wrongArgument } from '../../common/arguments.js';

/** Bytes, or text, which is sent as UTF-8. */
export type Payload = Uint8Array | ArrayBuffer | string;

const BYTE_VIEWS = ['Uint8ClampedArray', 'Int8Array', 'DataView'];

function isByte(value: unknown): boolean {
  return typeof value === 'number' && (value & 0xff) === value;
}

/** The bytes that a caller meant. An array of wider numbers is refused: it could mean its values or its memory. */
export function bytesOf(payload: unknown, name = 'payload'): Uint8Array {
  const kind = Object.prototype.toString.call(payload).slice(8, -1);
  if (kind === 'Uint8Array') return payload as Uint8Array;
  if (typeof payload === 'string') return new TextEncoder().encode(payload);
  if (kind === 'ArrayBuffer') return new Uint8Array(payload as ArrayBuffer);
  if (ArrayBuffer.isView(payload) && BYTE_VIEWS.includes(kind)) {
    return new Uint8Array(payload.buffer, payload.byteOffset, payload.byteLength);
  }
  if (Array.isArray(payload) && [...(payload as unknown[])].every(isByte)) return Uint8Array.from(payload as number[]);
  throw wrongArgument(name, 'a Uint8Array or text', payload);
}
