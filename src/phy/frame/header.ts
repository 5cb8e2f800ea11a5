import { QAM_ORDERS } from '../../dsp/qam.js';
import { HEADER_BYTES } from '../../fec/header-coder.js';
import { FEC_RATES } from '../../fec/rates.js';
import { ROTATION_KINDS, airName, airNumber, type CodeIdentity } from './air-codes.js';
import { MAX_PAYLOAD_BYTES } from './limits.js';
import { formatFingerprint } from './own-codes.js';
import { FRAME_KINDS, type FrameHeader } from '../report.js';

const FRAME_FORMAT_VERSION = 1;
export const SEQUENCE_MODULUS = 2 ** 24;

/** Widths in bits, most significant first: version, kind, code, rotation, QAM, FEC, length, sequence, spare. */
const FIELD_BITS = [3, 3, 13, 2, 2, 3, 14, 24, 8];
/** From this code number on, the rest of the number and then the spare byte are a fingerprint. */
const FIRST_OWN_CODE = 4096;

export function packHeader(header: FrameHeader, bytes = new Uint8Array(HEADER_BYTES)): Uint8Array {
  const fingerprint = parseInt(header.fingerprint ?? '0', 16);
  const fields = [
    FRAME_FORMAT_VERSION,
    FRAME_KINDS.indexOf(header.kind),
    header.fingerprint ? FIRST_OWN_CODE + (fingerprint >> 8) : (airNumber(header.code) ?? 0),
    ROTATION_KINDS.indexOf(header.rotation),
    QAM_ORDERS.indexOf(header.qam),
    FEC_RATES.indexOf(header.fec),
    header.payloadBytes,
    header.sequence,
    fingerprint & 0xff,
  ];
  bytes.fill(0);
  let position = 0;
  fields.forEach((value, field) => {
    for (let bit = FIELD_BITS[field] - 1; bit >= 0; bit--, position++) {
      bytes[position >> 3] |= ((value >> bit) & 1) << (7 - (position & 7));
    }
  });
  return bytes;
}

/** Undefined unless every field is one that a transmitter of this version can send. */
export function unpackHeader(bytes: Uint8Array): FrameHeader | undefined {
  let position = 0;
  const [version, kindIndex, codeNumber, rotationIndex, qamIndex, fecIndex, payloadBytes, sequence, spare] =
    FIELD_BITS.map((width) => {
      let value = 0;
      for (let bit = 0; bit < width; bit++, position++)
        value = (value << 1) | ((bytes[position >> 3] >> (7 - (position & 7))) & 1);
      return value;
    });
  const kind = FRAME_KINDS.at(kindIndex);
  const code = unpackCode(codeNumber, rotationIndex, spare);
  const fec = FEC_RATES.at(fecIndex);
  if (version !== FRAME_FORMAT_VERSION || payloadBytes > MAX_PAYLOAD_BYTES) return undefined;
  if (!kind || !code || !fec) return undefined;
  // Spreading `code` into it would give each header a hidden class of its own, which slows all that reads it.
  const header = {
    code: code.code,
    rotation: code.rotation,
    qam: QAM_ORDERS[qamIndex],
    fec,
    kind,
    sequence,
    payloadBytes,
  };
  return code.fingerprint === undefined ? header : Object.assign(header, { fingerprint: code.fingerprint });
}

function unpackCode(number: number, rotationIndex: number, spare: number): CodeIdentity | undefined {
  const rotation = ROTATION_KINDS.at(rotationIndex);
  if (number >= FIRST_OWN_CODE) {
    const fingerprint = formatFingerprint(256 * (number - FIRST_OWN_CODE) + spare);
    return rotation === 'best' ? { code: `unknown-${fingerprint}`, rotation, fingerprint } : undefined;
  }
  const code = airName(number);
  return code && rotation && spare === 0 ? { code, rotation } : undefined;
}
