import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { InputError } from '../../src/common/errors.js';
import { MAX_MESSAGE_BYTES, parseRequest } from '../../src/monitor/control-message.js';
import { steeredRadio } from '../support/monitor.js';

const { choices } = steeredRadio().steering;
const parse = (text) => parseRequest(text, choices).changes;
const LISTS = ['code', 'qam', 'fec', 'decoder', 'channel'];
const RANGES = ['snrDb', 'dopplerHz', 'cfoHz', 'clockOffsetPpm', 'burstDb', 'neighbourDb', 'gainStepDb'];
const ANTENNAS = { deadTx: 12, deadRx: 8 };
const KEYS = [...LISTS, ...RANGES, ...Object.keys(ANTENNAS)];

const changes = fc.record(
  Object.fromEntries([
    ...LISTS.map((key) => [key, fc.constantFrom(...choices[key])]),
    ...RANGES.map((key) => [
      key,
      fc.double({ min: choices[key][0], max: choices[key][1], noNaN: true }).map((value) => value + 0),
    ]),
    ...Object.entries(ANTENNAS).map(([key, count]) => [key, fc.subarray([...Array(count).keys()])]),
  ]),
  { requiredKeys: [] },
);
const messageOf = (fields) => JSON.stringify({ type: 'set', ...fields });

function isAllowed(key, value) {
  if (LISTS.includes(key)) return choices[key].includes(value);
  if (RANGES.includes(key)) return typeof value === 'number' && value >= choices[key][0] && value <= choices[key][1];
  return Array.isArray(value) && value.every((item) => Number.isInteger(item) && item >= 0 && item < ANTENNAS[key]);
}

/** All that may come of any text: allowed values, or one short line of refusal. */
function expectSafe(text) {
  let parsed;
  try {
    parsed = parse(text);
  } catch (error) {
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(/^\P{Cc}{1,400}$/u);
    return;
  }
  expect(Object.getPrototypeOf(parsed)).toBe(Object.prototype);
  expect(Object.entries(parsed).filter(([key, value]) => !KEYS.includes(key) || !isAllowed(key, value))).toEqual([]);
}

describe('control messages', () => {
  it('gives back any allowed changes as they were sent', () => {
    fc.assert(fc.property(changes, (sent) => void expect(parse(messageOf(sent))).toEqual(sent)));
  });

  it('takes a value exactly when it is allowed', () => {
    const value = fc.oneof(fc.jsonValue({ maxDepth: 1 }), fc.integer(), fc.array(fc.integer({ min: -1, max: 13 })));
    fc.assert(
      fc.property(fc.constantFrom(...KEYS), value, (key, given) => {
        const text = messageOf({ [key]: given });
        fc.pre(Buffer.byteLength(text) <= MAX_MESSAGE_BYTES);
        if (isAllowed(key, given)) expect(parse(text)).toHaveProperty(key);
        else expect(() => parse(text)).toThrow(new RegExp(`^${key} must be`));
      }),
    );
  });

  it('is safe with any text, any JSON and any keys', () => {
    const key = fc.oneof(fc.string({ unit: 'binary' }), fc.constantFrom(...KEYS, '__proto__', 'constructor', 'type'));
    const fields = fc.dictionary(key, fc.jsonValue({ maxDepth: 2 }), { maxKeys: 3 }).map(messageOf);
    fc.assert(fc.property(fc.oneof(fc.string({ unit: 'binary' }), fc.json(), fields), expectSafe));
  });

  it('is safe with a good message that was damaged', () => {
    const patch = fc.oneof(fc.string({ maxLength: 3 }), fc.constantFrom('e999', '-', '[', '"', '99', 'null'));
    fc.assert(
      fc.property(changes.map(messageOf), fc.nat(), fc.nat(4), patch, (text, place, cut, inserted) => {
        const at = place % text.length;
        expectSafe(text.slice(0, at) + inserted + text.slice(at + cut));
      }),
    );
  });

  it('reads commands for a replay, where there are no controls too', () => {
    const command = { playing: false, looping: true, positionSamples: 5000 };
    expect(parseRequest(JSON.stringify({ type: 'replay', ...command }), null)).toEqual({ type: 'replay', command });
    expect(() => parseRequest('{"type":"replay","positionSamples":-1}', null)).toThrow('positionSamples must be');
    expect(() => parseRequest('{"type":"replay","snrDb":3}', choices)).toThrow('no control named "snrDb"');
  });

  it.each([
    ['', 'a message must be a JSON object'],
    ['[]', 'a message must be a JSON object'],
    ['{"snrDb":3}', 'type must be "set"'],
    ['{"type":"set","snr":3}', 'there is no control named "snr"'],
    ['{"type":"set","snrDb":1e999}', 'snrDb must be a number from -10 to 50'],
    ['{"type":"set","qam":"16"}', 'qam must be one of 4, 16, 64, 256'],
    ['{"type":"set","channel":"room.npy"}', 'channel must be one of awgn'],
    [' '.repeat(MAX_MESSAGE_BYTES) + '{"type":"set"}', 'at most 1024 bytes'],
  ])('names what is wrong with message %#', (text, reason) => {
    expect(() => parse(text)).toThrow(reason);
  });
});
