// Anywhere in `phimodem`, a wrong type, size or key works as the caller meant or throws an InputError that names it.
import { describe, expect, it } from 'vitest';
import { ChannelSimulator, InputError, Receiver, Transmitter, codeByName } from '../../src/index.js';
import { receiveAll } from '../support/air.js';

const FORMAT = { code: 'phi-2-2', qam: 16, fec: '1/2' };
const LINK = { txAntennas: 2, rxAntennas: 2, sampleRateHz: 1e6, snrDb: 20, seed: 1, model: { kind: 'rayleigh' } };
const LISTENER = { antennas: 2, sampleRateHz: 1e6, onFrame() {} };

const transmitter = new Transmitter(FORMAT);
const channel = new ChannelSimulator(LINK);
const receiver = new Receiver(LISTENER);
const block = (...lengths) => lengths.map((length) => new Float32Array(length));
const sending = (changes) => () => new Transmitter({ ...FORMAT, ...changes });
const simulating = (changes) => () => new ChannelSimulator({ ...LINK, ...changes });
const listening = (changes) => () => new Receiver({ ...LISTENER, ...changes });

describe('the arguments of phimodem', () => {
  const hello = new TextEncoder().encode('héllo');

  it.each([
    ['text', 'héllo'],
    ['a Buffer inside a larger one', Buffer.from('..héllo..').subarray(2, -2)],
    ['an ArrayBuffer', hello.buffer],
    ['a DataView', new DataView(hello.buffer)],
    ['a list of bytes', [...hello]],
  ])('send %s as its bytes', (_, payload) => {
    expect(receiveAll([transmitter.transmit(payload)]).payloads).toEqual([hello]);
  });

  it('name the receive antennas as rxAntennas, or as antennas, which comes first', () => {
    const heard = (antennas) => {
      const reports = [];
      const listener = new Receiver({ sampleRateHz: 1e6, ...antennas, onFrame: (report) => reports.push(report) });
      listener.push(transmitter.transmit(hello));
      listener.flush();
      return reports.map(({ payload }) => payload);
    };
    expect(heard({ rxAntennas: 2 })).toEqual([hello]);
    expect(heard({ antennas: 2, rxAntennas: 4 })).toEqual([hello]);
    expect(() => heard({ rxAntennas: 9 })).toThrow('‹rxAntennas›: expected a whole number from 1 to 8');
  });

  it('take a code by its name', () => {
    const built = new Transmitter({ ...FORMAT, code: codeByName('phi-2-2') });
    expect(new Transmitter(FORMAT).transmit(hello)).toEqual(built.transmit(hello));
  });

  it('may be one object for all three classes, and a received header may be the options', () => {
    const reports = [];
    const shared = { ...FORMAT, ...LINK, antennas: 2, decoder: 'pic', onFrame: (report) => reports.push(report) };
    const [sender, air, listener] = [new Transmitter(shared), new ChannelSimulator(shared), new Receiver(shared)];
    for (const options of [() => ({ sequence: 7 }), () => reports[0].header]) {
      listener.push(air.process(sender.transmit(hello, options())));
      listener.flush();
    }
    expect(reports).toMatchObject(Array(2).fill({ payload: hello, header: { sequence: 7 } }));
  });

  it.each([Float64Array, Int16Array])('receive samples in other arrays: %#', (type) => {
    const samples = transmitter.transmit(hello).map((antenna) => type.from(antenna, (value) => 1000 * value));
    expect(receiveAll([samples]).payloads).toEqual([hello]);
  });

  it.each([
    [() => new Transmitter(), "Transmitter's settings"],
    [sending({ code: 'phi42' }), 'phi42'],
    [sending({ code: undefined }), '‹code›'],
    [sending({ code: { ...codeByName('alamouti'), slots: 3 } }), '‹code.dispersion›'],
    [sending({ qam: '16' }), '‹qam›'],
    [sending({ fec: 0.5 }), '‹fec›'],
    [sending({ antennas: 2 }), '"antennas"'],
    [sending({ txAntennas: 3 }), '‹txAntennas›'],
    [sending({ ofdm: { fftSize: 128 } }), '‹ofdm.prefix›'],
    [sending({ ofdm: 128 }), '‹ofdm›'],
    [() => transmitter.transmit(), '‹payload›'],
    [() => transmitter.transmit(5), '‹payload›'],
    [() => transmitter.transmit([1, 256]), '‹payload›'],
    [() => transmitter.transmit(new Float32Array(4)), '‹payload›'],
    [() => transmitter.transmit(hello, { kind: 'text' }), '‹options.kind›'],
    [() => transmitter.transmit(hello, { qam: 64 }), '"qam"'],
    [() => transmitter.transmit(hello, { seq: 1 }), '"seq"'],
    [() => transmitter.transmit(hello, { sequence: -1 }), '‹options.sequence›'],
    [() => transmitter.frameSamples('5'), '‹payloadBytes›'],
    [() => transmitter.transmitInto(block(1e4), hello), '‹block›'],
    [() => transmitter.transmitInto([new Int16Array(1e4), new Int16Array(1e4)], hello), '‹block[0]›'],
    [simulating({ impairments: { cfo: 1000 } }), 'did you mean "cfoHz"'],
    [simulating({ impairments: { cfoHz: '1000' } }), '‹impairments.cfoHz›'],
    [simulating({ impairments: { deadTx: 1 } }), '‹impairments.deadTx›'],
    [simulating({ cfoHz: 1000 }), '"cfoHz"'],
    [simulating({ model: 'tdl-a' }), '‹model›'],
    [simulating({ model: { kind: 'tdl-a', doppler: 5 } }), '"doppler"'],
    [simulating({ model: { kind: 'tdl-e' } }), 'tdl-e'],
    [simulating({ model: { kind: 'measured', name: 'x', shape: [1, 2, 2, 1], taps: [1] } }), '‹model.taps›'],
    [simulating({ snrDb: undefined }), '‹snrDb›'],
    [simulating({ seed: 'one' }), '‹seed›'],
    [() => channel.process(new Float32Array(8)), '‹frame›'],
    [() => channel.process(block(8, 6)), 'one length'],
    [() => channel.process(block(7, 7)), 'pairs'],
    [() => channel.idle(-1), '‹samples›'],
    [() => channel.update({ snr: 3 }), 'did you mean "snrDb"'],
    [() => channel.update({ seed: 2 }), '‹seed›'],
    [() => channel.update(3), '‹changes›'],
    [() => new Receiver(), "Receiver's settings"],
    [listening({ onFrame: undefined }), '‹onFrame›'],
    [listening({ decoders: 'zf' }), 'did you mean "decoder"'],
    [listening({ antennas: 9 }), '‹antennas›'],
    [listening({ sampleRateHz: '1e6' }), '‹sampleRateHz›'],
    [listening({ decoder: 'PIC' }), '‹decoder›'],
    [listening({ detail: 'yes' }), '‹detail›'],
    [listening({ keepDamaged: 'no' }), '‹keepDamaged›'],
    [listening({ knownPayload: hello }), '‹knownPayload›'],
    [listening({ customRotation: 'paper' }), '‹customRotation›'],
    [listening({ customCodes: ['mine.json'] }), '‹customCodes[0]›'],
    [() => receiveAll([transmitter.transmit(hello)], { knownPayload: () => 5 }), '‹knownPayload›'],
    [() => receiver.push(block(8)), '‹block›'],
    [() => receiver.push([new Uint8Array(8), new Uint8Array(8)]), '‹block[0]›'],
    [() => receiver.skip(0.5), '‹lostSamples›'],
    [() => codeByName(42), '‹name›'],
    [() => codeByName('phi-4-2', 'bets'), '‹rotation›'],
    [() => codeByName('phi-4-2', { thetaA: [[1]] }), '‹rotation.thetaB›'],
  ])('refuse mistake %#, naming $1', (call, named) => {
    expect(call).toThrow(InputError);
    expect(call).toThrow(named);
  });
});
