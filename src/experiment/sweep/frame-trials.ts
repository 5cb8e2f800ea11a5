import { NoiselessSignal } from '../../channel/noiseless-signal.js';
import { ChannelSimulator } from '../../channel/simulator.js';
import { Random } from '../../dsp/random.js';
import { Receiver } from '../../phy/receiver.js';
import type { FrameReport } from '../../phy/report.js';
import { Transmitter } from '../../phy/transmit/transmitter.js';
import type { ChannelSettings } from '../../settings/channel.js';
import { pick } from '../../settings/declare.js';
import { TUNING } from '../../settings/decoding.js';
import { isBuiltIn, namedForTheAir } from '../choices.js';
import { codedBitsOf } from '../results/information-rate.js';
import { addCounts, blockCounts, differingBits } from '../results/statistics.js';
import type { PointCounts } from '../results/sweep-file.js';
import type { Curve, ModemSettings } from './plan.js';
import { EMPTY_POINT } from './point.js';

/** In OFDM symbols. The receiver hears some noise first, and must find each frame at a time that it cannot foresee. */
const SILENCE = { before: 8, between: 1, after: 2 };
const STREAMS = { data: 1, channel: 2 };

function channelSettings(
  { code, rx, tx = code.antennas }: Curve,
  modem: ModemSettings,
  snrDb: number,
  seed: number[],
): ChannelSettings {
  const { channel: model, impairments, sampleRateHz } = modem;
  return { txAntennas: tx, rxAntennas: rx, sampleRateHz, snrDb, seed, model, impairments };
}

/** A frame that gave no bits at all counts as guessed: half of them are wrong. */
function countFrame(sent: Uint8Array, rawBits: number, report: FrameReport | undefined): PointCounts {
  const bits = 8 * sent.length;
  const received = report?.payload ?? report?.damagedPayload;
  const bitErrors = received ? differingBits(sent, received) : bits / 2;
  const lost = bitErrors > 0 || !report?.payload;
  const rawBitErrors = report?.detail?.rawBitErrors ?? rawBits / 2;
  const raw = {
    rawBits,
    rawBitErrors,
    rawBlockErrors: Math.min(rawBitErrors, 1),
    squaredRawBitErrors: rawBitErrors ** 2,
  };
  return { ...EMPTY_POINT, ...blockCounts(bits, bitErrors, lost), missedFrames: report ? 0 : 1, ...raw };
}

/** Random frames through the transmitter, a simulated channel, and a receiver that is given only the samples. */
export class FrameTrials {
  private readonly transmitter: Transmitter;
  private readonly receiver: Receiver;
  private readonly noiseless: NoiselessSignal | undefined;
  private readonly reports = new Map<number, FrameReport>();
  private readonly codedBits: number;
  /** Of the frames under way. The receiver only counts raw errors against them, after it has decoded. */
  private payloads: Uint8Array[] = [];

  constructor(
    private readonly curve: Curve,
    private readonly modem: ModemSettings,
  ) {
    const { qam, decoder, estimator, rx, tx: txAntennas, fec = 'none', customRotation } = curve;
    const { ofdm, sampleRateHz, frameBytes } = modem;
    const rotation = customRotation ?? (curve.rotation === 'paper' ? 'paper' : 'best');
    const code = namedForTheAir(curve.code, rotation);
    this.transmitter = new Transmitter({ code, qam, fec, ofdm, txAntennas });
    this.codedBits = codedBitsOf(code, qam, { ofdm, fec, frameBytes });
    this.noiseless = estimator === 'perfect' ? new NoiselessSignal() : undefined;
    this.receiver = new Receiver({
      antennas: rx,
      sampleRateHz,
      decoder,
      estimator,
      noiseless: this.noiseless?.slice,
      ofdm,
      ...pick(TUNING, modem),
      customRotation,
      customCodes: isBuiltIn(code, rotation) ? undefined : [code],
      keepDamaged: true,
      detail: 'errors',
      knownPayload: ({ sequence }) => this.payloads.at(sequence),
      onFrame: (report) => {
        if (report.header.payloadBytes === frameBytes) this.reports.set(report.header.sequence, report);
      },
    });
  }

  run(snrDb: number, frames: number, keys: number[]): PointCounts {
    const { transmitter, receiver, modem } = this;
    const random = new Random(...keys, STREAMS.data);
    const channel = new ChannelSimulator(channelSettings(this.curve, modem, snrDb, [...keys, STREAMS.channel]));
    const symbolSamples = modem.ofdm.fftSize + modem.ofdm.prefix;
    this.reports.clear();
    receiver.reset();
    this.noiseless?.reset();
    channel.onNoiseless = this.noiseless?.push;

    receiver.push(channel.idle(SILENCE.before * symbolSamples));
    const payloads = (this.payloads = Array.from({ length: frames }, () => random.bytes(modem.frameBytes)));
    payloads.forEach((payload, sequence) => {
      receiver.push(channel.idle(1 + random.below(SILENCE.between * symbolSamples)));
      receiver.push(channel.process(transmitter.transmit(payload, { sequence })));
    });
    receiver.push(channel.idle(channel.tailSamples + SILENCE.after * symbolSamples));
    receiver.flush();
    return payloads
      .map((payload, sequence) => countFrame(payload, this.codedBits, this.reports.get(sequence)))
      .reduce(addCounts);
  }
}
