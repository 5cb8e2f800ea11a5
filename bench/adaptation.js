// How well the two-way link chooses its mode: its goodput on TDL-A against the best fixed mode's, and how soon it
// settles after a drop of 15 dB. Goodput is counted in samples, so other work on the machine does not change it.
//   node bench/adaptation.js [--frames 100] [--antennas 4,2] [--snr 0,5,...] [--svg docs/images/link-goodput.svg]
// Most of the time goes into the fixed modes. --fixed FILE keeps their results for the next run with the same flags.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { Matrix, determinant } from 'ml-matrix';
import { Random } from '../dist/src/dsp/random.js';
import { renderPlot } from '../dist/src/experiment/plot/svg.js';
import { ChannelSimulator, Receiver, Transmitter } from '../dist/src/index.js';
import { buildSimulation } from '../dist/src/session/simulate-link.js';

const { values: flags } = parseArgs({
  options: {
    frames: { type: 'string', default: '100' },
    antennas: { type: 'string', default: '4,2' },
    snr: { type: 'string', default: '0,5,10,15,20,25,30,35' },
    fixed: { type: 'string' },
    svg: { type: 'string' },
  },
});
const FRAMES = Number(flags.frames);
const SNRS_DB = flags.snr.split(',').map(Number);
const PACKET = new Random(1).bytes(1500);
const CHANNEL = { sampleRateHz: 20e6, model: { kind: 'tdl-a' }, seed: 1 };
/** In these the stations find each other. They are not counted. */
const FIRST_FRAMES = 20;
const LEAST_SHARE = 0.85;
const MOST_SETTLING_FRAMES = 50;
/** Goodput after the drop is judged over this many frames. */
const SETTLED_FRAMES = 40;

// A fixed mode has every advantage: no header, no soundings, free acknowledgements, and the whole power of the station
// even if it uses only some of the antennas.
const FAMILIES = {
  4: {
    Φ: ['phi-4-1', 'phi-4-2', 'phi-4-3', 'phi-4-4'],
    Alamouti: ['alamouti'],
    multiplexing: ['sm-2', 'sm-3', 'sm-4'],
  },
  2: { Φ: ['phi-2-2', 'phi-4-2', 'phi-4-3'], Alamouti: ['alamouti'], multiplexing: ['sm-2'] },
};

/** A mode with the link's own length of frame: as many packets as fit 200 OFDM symbols, or 8,192 bytes. */
function fixedMode(code, qam, fec, antennas) {
  const txAntennas = code.startsWith('phi') ? antennas : undefined;
  const make = () => new Transmitter({ code, qam, fec, txAntennas });
  const transmitter = make();
  const packets = [5, 4, 3, 2].find((count) => transmitter.frameSamples(1500 * count) <= 17_000) ?? 1;
  const bytes = 1500 * packets;
  return { name: `${code} ${qam} ${fec}`, make, bytes, peak: (8 * bytes) / transmitter.frameSamples(bytes) };
}

/** Bits a sample, or 0 as soon as it is clear that the mode cannot beat `best`. */
function fixedGoodput({ make, bytes, peak }, rxAntennas, snrDb, best) {
  const transmitter = make();
  // With as many antennas, it meets the very fades that the link meets, so that luck favours neither.
  const seed = [CHANNEL.seed, 0];
  const channel = new ChannelSimulator({ ...CHANNEL, txAntennas: transmitter.antennas, rxAntennas, snrDb, seed });
  for (let frame = 0; frame < FIRST_FRAMES; frame++) channel.process(transmitter.transmit(''));
  const receiver = new Receiver({ antennas: rxAntennas, sampleRateHz: CHANNEL.sampleRateHz, onFrame() {} });
  const payload = new Random(2).bytes(bytes);
  for (let sent = 1; sent <= FRAMES; sent++) {
    receiver.push(channel.process(transmitter.transmit(payload)));
    receiver.push(channel.idle(2400));
    const good = receiver.counters.framesOk;
    const hope = (good + 1 + 2 * Math.sqrt((good * (sent - good)) / sent)) / (sent + 1);
    if (hope * peak < best || (good === 0 && sent > 30)) return 0;
  }
  return (peak * receiver.counters.framesOk) / FRAMES;
}

/** The best mode of some codes at each SNR. Going up, each search starts from the winner before. */
function bestFixed(codes, antennas) {
  const modes = codes
    .flatMap((code) =>
      [4, 16, 64, 256].flatMap((qam) => ['1/2', '2/3', '3/4', '5/6'].map((fec) => fixedMode(code, qam, fec, antennas))),
    )
    .sort((a, b) => a.peak - b.peak);
  let from = 0;
  return SNRS_DB.map((snrDb) => {
    let best = { value: 0, name: 'none', peak: from };
    // A mode far faster than the best that works has no chance, and its failures are costly to decode.
    for (const mode of modes.filter(({ peak }) => peak >= 0.9 * from)) {
      if (mode.peak <= best.value || (best.value > 0 && mode.peak > 1.4 * best.value + 0.2)) continue;
      const value = fixedGoodput(mode, antennas, snrDb, best.value);
      if (value > best.value) best = { value, name: mode.name, peak: mode.peak };
    }
    from = best.value;
    return best;
  });
}

/** A link whose near station always has packets to send. */
function busyLink(antennas, snrDb) {
  const channel = { ...CHANNEL, txAntennas: antennas, rxAntennas: antennas, snrDb };
  const sink = { kind: 'ip', attach() {}, deliver() {} };
  const { air, ends } = buildSimulation(channel, { farPorts: [sink] }, { wake() {}, fail() {} });
  const [{ station }] = ends;
  const packet = { kind: 'ip', data: PACKET };
  /** Sends so many more frames, and gives the bits and samples up to each. */
  async function send(frames) {
    const start = ends[0].status();
    const [startedAt, marks] = [air.now, [{ bits: 0, samples: 0 }]];
    while (marks.length <= frames) {
      while (station.queue.bytes < 30_000) station.queue.add(packet, '');
      await air.advanceTo(air.nextEventAt);
      const { framesSent, bytesDelivered } = ends[0].status();
      const samples = (air.now - startedAt) * CHANNEL.sampleRateHz;
      if (framesSent - start.framesSent >= marks.length) {
        marks.push({ bits: 8 * (bytesDelivered - start.bytesDelivered), samples });
      }
    }
    return marks;
  }
  return { air, send, mode: () => Object.values(ends[0].status().mode).join(' ') };
}

const goodputOf = (marks) => (marks.at(-1).bits - marks[0].bits) / (marks.at(-1).samples - marks[0].samples);

/** The mean of log2 det(1 + SNR H H* / M) over Rayleigh fading, in the 52/64 of the band that frames fill. */
function capacity(antennas, snrDb) {
  const [random, band, draws] = [new Random(3), 52 / 64, 2000];
  const gaussian = () =>
    Matrix.zeros(antennas, antennas).apply(function (row, column) {
      this.set(row, column, random.gaussian() / Math.SQRT2);
    });
  let bits = 0;
  for (let draw = 0; draw < draws; draw++) {
    const [re, im, h] = [gaussian(), gaussian(), Matrix.zeros(2 * antennas, 2 * antennas)];
    h.setSubMatrix(re, 0, 0).setSubMatrix(re, antennas, antennas);
    h.setSubMatrix(im, antennas, 0).setSubMatrix(Matrix.mul(im, -1), 0, antennas);
    const gram = h.mmul(h.transpose()).mul(10 ** (snrDb / 10) / band / antennas);
    bits += Math.log2(determinant(gram.add(Matrix.eye(2 * antennas)))) / 2;
  }
  return (band * bits) / draws;
}

function plotOf(antennas, curves) {
  const series = Object.entries(curves).map(([label, values]) => ({
    label,
    points: SNRS_DB.map((x, index) => ({ x, value: values[index] })),
  }));
  const axes = { x: { label: 'SNR (dB)' }, y: { label: 'Goodput (bits a sample)' } };
  return renderPlot({ title: `${antennas} x ${antennas} antennas, TDL-A`, ...axes, series });
}

function sideBySide(plots) {
  const [width, height] = ['width', 'height'].map((key) => Number(new RegExp(` ${key}="([\\d.]+)"`).exec(plots[0])[1]));
  const panels = plots.map(
    (plot, index) => `<g transform="translate(${index * width})">${plot.slice(plot.indexOf('<svg'))}</g>`,
  );
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${plots.length * width} ${height}">\n${panels.join('\n')}\n</svg>\n`;
}

function judge(met, line) {
  console.log(`${line}${met ? '' : '  NOT MET'}`);
  if (!met) process.exitCode = 1;
}

const kept = flags.fixed && existsSync(flags.fixed) ? JSON.parse(readFileSync(flags.fixed, 'utf8')) : {};
const plots = [];
for (const antennas of flags.antennas.split(',').map(Number)) {
  console.log(`${antennas} x ${antennas}, in bits a sample`);
  const families = (kept[antennas] ??= Object.entries(FAMILIES[antennas]).map(([name, codes]) => [
    name,
    bestFixed(codes, antennas),
  ]));
  if (flags.fixed) writeFileSync(flags.fixed, JSON.stringify(kept));
  const best = SNRS_DB.map((_, index) => Math.max(...families.map(([, results]) => results[index].value)));
  const adaptive = [];
  for (const [index, snrDb] of SNRS_DB.entries()) {
    const link = busyLink(antennas, snrDb);
    await link.send(FIRST_FRAMES);
    adaptive.push(goodputOf(await link.send(FRAMES)));
    const fixed = families.map(([, results]) => `${results[index].value.toFixed(2)} (${results[index].name})`);
    const share = adaptive[index] / best[index];
    const own = `${adaptive[index].toFixed(2)} (${link.mode()}), ${Math.round(100 * share)}%`;
    judge(share >= LEAST_SHARE, `${snrDb} dB: link ${own}; fixed ${fixed.join(', ')}`);

    const lower = SNRS_DB.indexOf(snrDb - 15);
    if (lower < 0) continue;
    link.air.update({ snrDb: snrDb - 15 });
    const marks = await link.send(MOST_SETTLING_FRAMES + SETTLED_FRAMES);
    const settled = (frame) =>
      goodputOf(marks.slice(frame, frame + SETTLED_FRAMES + 1)) >= LEAST_SHARE * adaptive[lower];
    const resumed = marks.findIndex(({ bits }, frame) => frame > 3 && bits > marks[3].bits);
    const frames = marks.findIndex((_, frame) => frame >= resumed && frame <= MOST_SETTLING_FRAMES && settled(frame));
    judge(
      resumed >= 0 && frames >= 0,
      `  after a drop to ${snrDb - 15} dB it settles in ${frames < 0 ? 'over 50' : frames} frames`,
    );
  }
  const fixedCurves = families.map(([name, results]) => [`Best ${name} mode`, results.map(({ value }) => value)]);
  const capacities = SNRS_DB.map((snrDb) => capacity(antennas, snrDb));
  plots.push(plotOf(antennas, { 'Adaptive link': adaptive, ...Object.fromEntries(fixedCurves), Capacity: capacities }));
}
if (flags.svg) writeFileSync(flags.svg, sideBySide(plots));
