import { describe, expect, it, onTestFinished } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { Random } from '../../src/dsp/random.js';
import { openLink, openTun, openUdp, simulateLink, testSimulatedLink } from '../../src/entry/link.js';
import { LoopbackRadio } from '../../src/entry/radio.js';
import { InputError } from '../../src/index.js';
import { readCodeFile } from '../../src/stbc/code-file.js';
import { eventually, expectRefusal, quickFolder } from '../support/link-runs.js';
import { localSocket } from '../support/udp.js';

const CHANNEL = { txAntennas: 2, rxAntennas: 2, sampleRateHz: 20e6, snrDb: 25, seed: 1, model: { kind: 'tdl-a' } };
const PACKET = new Random(1).bytes(1500);

function simulate(changes = {}, settings = {}) {
  const links = simulateLink({ ...CHANNEL, ...changes }, settings);
  onTestFinished(() => links.near.close().catch(() => {}));
  return links;
}

async function take(link, count) {
  const datagrams = [];
  for await (const datagram of link) if (datagrams.push(datagram) === count) break;
  return datagrams;
}

describe('a simulated two-way link', () => {
  it('carries datagrams of every size both ways, and ends its iteration when closed', async () => {
    const { near, far } = simulate();
    const sent = [0, 1, 1500, 7900].map((size) => new Random(size).bytes(size));
    await Promise.all([...sent.map((datagram) => near.send(datagram)), far.send('héllo')]);
    expect(await take(far, 4)).toEqual(sent);
    expect(new TextDecoder().decode((await take(near, 1))[0])).toBe('héllo');
    await near.drain();
    const rest = take(far, 1);
    expect(await near.close()).toMatchObject({ connected: true, packetsDelivered: 4, bytesDelivered: 9401 });
    expect(await rest).toEqual([]);
    await expect(far.send('late')).rejects.toThrow(/closed/);
  });

  it('holds the sender back while datagrams lie unread, and loses none', async () => {
    const { near, far } = simulate({ model: { kind: 'awgn' } });
    const sending = (async () => {
      for (let count = 0; count < 2000; count++) await near.send(PACKET.subarray(0, 100));
    })();
    await eventually(() => expect(far.status().packetsReceived).toBeGreaterThan(256));
    const { framesSent } = near.status();
    await eventually(() => expect(near.status().framesSent).toBeGreaterThan(framesSent + 1));
    expect(far.status().packetsReceived).toBeLessThan(600);
    expect(await take(far, 2000)).toHaveLength(2000);
    await sending;
  });

  it('finds a mode that fits, and within 50 frames another when the signal drops by 15 dB', async () => {
    // The fastest mode here loses 23% of its frames, so 30 frames alone would pass 30% by chance once in four runs.
    let lost = 0;
    for (const seed of [1, 2, 3]) {
      const { near, far, update } = simulate({ seed });
      void take(far, Infinity);
      const sendFrames = async (count) => {
        const before = near.status();
        while (near.status().framesSent < before.framesSent + count) await near.send(PACKET);
        return { ...near.status(), lost: near.status().framesLost - before.framesLost };
      };
      const strong = await sendFrames(25);
      expect(strong.mode.code).toBe('sm-2');
      expect(strong.mode.qam).toBeGreaterThanOrEqual(64);
      update({ snrDb: 10 });
      await sendFrames(20);
      const weak = await sendFrames(30);
      lost += weak.lost;
      expect(weak.packetsAbandoned).toBe(0);
      expect(weak.packetsDelivered - strong.packetsDelivered).toBeGreaterThan(50);
      await near.close().catch(() => {});
    }
    expect(lost).toBeLessThan(3 * 9);
  });

  it('keeps to Φ where there are too few receive antennas for multiplexing', async () => {
    const { complete, mode } = await testSimulatedLink(
      { ...CHANNEL, txAntennas: 4, rxAntennas: 1, snrDb: 38 },
      { packets: 20 },
    );
    expect([complete, mode.code]).toEqual([true, 'phi-4-1']);
  });

  it.each([
    ['one antenna', { txAntennas: 1, rxAntennas: 1 }, {}, { code: 'sm-1' }],
    ['every part pinned', {}, { code: 'golden', qam: 16, fec: '3/4' }, { code: 'golden', qam: 16, fec: '3/4' }],
    ['a code through fewer antennas', {}, { code: 'phi-4-2' }, { code: 'phi-4-2' }],
    ['frames lost and another FFT', {}, { frameLoss: 0.2, ofdm: { fftSize: 256, prefix: 32 } }, {}],
  ])('adapts with %s', async (_name, channel, settings, mode) => {
    const result = await testSimulatedLink({ ...CHANNEL, ...channel }, { packets: 15, ...settings });
    expect(result).toMatchObject({ complete: true, mode, packetsReceived: 15 });
    expect(result.bytesDelivered / result.framesSent).toBeGreaterThan(500);
  });

  it("adapts with a code of one's own", async () => {
    const code = readCodeFile(packageFile('test/fixtures/frozen/code-v1.json'));
    const { complete, mode } = await testSimulatedLink({ ...CHANNEL, snrDb: 30 }, { packets: 15, code });
    expect([complete, mode.code, mode.qam >= 16]).toEqual([true, code.name, true]);
  });

  it('lets a UDP client at one end talk with a server at the other', async () => {
    const [client, server] = [await localSocket(), await localSocket({ echo: true })];
    const ports = [await openUdp({ udpIn: 0 }), await openUdp({ udpOut: server.port })];
    onTestFinished(() => Promise.all(ports.map((port) => port.close())));
    const { near } = simulate({}, { ports: [ports[0]], farPorts: [ports[1]] });
    const datagrams = [Buffer.from('one'), Buffer.alloc(9000), Buffer.from(PACKET)];
    for (const datagram of datagrams) await client.send(datagram, Number(/\d+$/.exec(ports[0].name)));
    await eventually(() => expect(client.received).toEqual([datagrams[0], datagrams[2]]));
    expect(near.status().packetsDropped).toBe(1);

    const circle = await openUdp({ udpOut: ports[0].name.replace('from ', '') });
    expect(() => simulate({}, { ports: [ports[0]], farPorts: [circle] })).toThrow(/round for ever/);
    await circle.close();
  });

  it("gives an observer's error to whoever waits", async () => {
    const { near } = simulate({}, { observers: [{ onFrame: () => Promise.reject(new Error('broken')) }] });
    await expect(take(near, 1)).rejects.toThrow('broken');
    await expect(near.closed).rejects.toThrow('broken');
  });

  it.each([
    [() => simulate({}, { qam: 32 }), /‹qam› must be one of/],
    [() => simulate({}, { linkID: 1 }), /unknown key "linkID"/],
    [() => simulate({}, { ports: ['phi0'] }), /openTun or openUdp/],
    [() => simulate({ sampleRateHz: 1e4 }), /50 ksample\/s or more/],
    [() => simulate().near.send([1, 2]), /‹datagram› must be a Uint8Array or text/],
    [() => simulate().near.send(new Uint8Array(7901)), /limit is 7900/],
    [() => openLink(new LoopbackRadio(CHANNEL)), /simulateLink/],
    [() => openTun('no/slash'), /‹tun› must be a name/],
    [() => openTun('phi0', { address: '10.9.0.1' }), /‹address› must be/],
    [() => openUdp({ udpIn: 5000, udpOut: 'localhost:5000' }), /round for ever/],
  ])('names a wrong argument (%#)', async (call, message) => {
    const error = await (async () => call())().catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(message);
  });
});

describe('phimodem link', () => {
  it('says that the stations did not meet, with exit code 1', async () => {
    const result = await quickFolder().json('link --tx 1 --rx 1 --snr -30 --duration 0.3', 1);
    expect(result).toMatchObject({ complete: false, connected: false, stderr: expect.stringMatching(/raise --snr/) });
  });

  it.each([
    ['--tun phi0', /--tun needs --radio/],
    ['--address 10.9.0.1/24', /name it with --tun/],
    ['--tx-freq 2.4G', /--tx-freq is for a real radio/],
    ['--radio driver=virtual --tx-freq 2.4G', /give --tx-freq and --rx-freq/],
    ['--radio driver=virtual --snr 10', /--snr is for the simulated channel/],
  ])('refuses %s', async (flags, message) => {
    expectRefusal(await quickFolder().run(`link ${flags}`), message);
  });
});
