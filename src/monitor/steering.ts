import type { LoopbackRadio } from '../../hardware/loopback.js';
import { checkChannelSettings } from '../channel/check-settings.js';
import { CHANNEL_KINDS, FADING_KINDS, MAX_DOPPLER } from '../channel/settings.js';
import type { ChannelModel, ChannelSettings } from '../channel/settings.js';
import { ChannelSimulator } from '../channel/simulator.js';
import { DECODER_NAMES, type DecoderName } from '../detect/detector.js';
import { checkDecoder } from '../detect/feasibility.js';
import { QAM_ORDERS } from '../dsp/qam.js';
import { FEC_RATES } from '../fec/rates.js';
import type { DecodeSettings } from '../link/receive-loop.js';
import { PAUSE, type OutgoingFrame, type OutgoingFrames } from '../link/send-loop.js';
import { MAX_CFO } from '../phy/frame/limits.js';
import { Transmitter, type TransmitterSettings } from '../phy/transmit/transmitter.js';
import { FIXED_CODE_NAMES, codeByName } from '../stbc/catalogue.js';
import type { SpaceTimeCode } from '../stbc/code.js';
import { pacer } from './pace.js';
import type { Choices, Controls, Status } from './protocol.js';

export interface SteeringSettings extends TransmitterSettings {
  readonly radio: LoopbackRadio;
  readonly decoder: DecoderName;
  /** In place of the radio's own. */
  readonly dopplerHz?: number;
  readonly samplesPerSecond: number;
}

const PHI_CODES = ['phi-2-2', 'phi-3-2', 'phi-4-1', 'phi-4-2', 'phi-4-3', 'phi-6-2', 'phi-8-2'];
const OTHER_CODES = [...FIXED_CODE_NAMES, 'toeplitz-8', 'oac-8', 'sm-1', 'sm-2', 'sm-4'];
const SNR_RANGE_DB = [-10, 50] as const;
const MOST_DOPPLER_HZ = 500;
const MOST_CLOCK_OFFSET_PPM = 200;
/** More than the radio holds of the shortest frames, and a divisor of the sequence numbers' modulus. */
const KEPT_PAYLOADS = 256;

/** A range that also holds what the command line chose. */
function including(value: number, [least, most]: readonly [number, number]): [number, number] {
  return [Math.min(least, value), Math.max(most, value)];
}

/** Lets viewers change a simulated loopback as it runs. It takes no other radio, so no page can reach a transmitter. */
export class Steering {
  readonly choices: Choices;
  private readonly first: ChannelSettings;
  private controls: Controls;
  private code: SpaceTimeCode;
  private transmitter: Transmitter;
  /** A frame may be on its way into the radio, so the channel changes before the next one. */
  private pending: ChannelSettings | undefined;
  private payloadBytes = 0;
  private readonly payloads: (Uint8Array | undefined)[] = [];
  private sent = 0;

  constructor(private readonly settings: SteeringSettings) {
    const { radio, code, qam, fec, decoder } = settings;
    const { snrDb, model, sampleRateHz, impairments = {} } = (this.first = radio.settings);
    const { cfoHz = 0, clockOffsetPpm = 0, deadTx = [], deadRx = [] } = impairments;
    const dopplerHz = settings.dopplerHz ?? ('dopplerHz' in model ? model.dopplerHz : 0) ?? 0;
    const channel = { snrDb, channel: model.kind, dopplerHz, cfoHz, clockOffsetPpm, deadTx, deadRx };
    this.controls = { code: code.name, qam, fec, decoder, ...channel };
    this.code = code;
    this.transmitter = new Transmitter(settings);
    if (settings.dopplerHz !== undefined) this.pending = this.channelFor(this.controls, code);
    this.choices = {
      code: [...new Set([...PHI_CODES, ...OTHER_CODES, code.name])],
      qam: QAM_ORDERS,
      fec: FEC_RATES,
      decoder: DECODER_NAMES,
      channel: [...new Set([...CHANNEL_KINDS, model.kind])],
      snrDb: including(snrDb, SNR_RANGE_DB),
      dopplerHz: including(dopplerHz, [0, Math.min(MOST_DOPPLER_HZ, Math.floor(MAX_DOPPLER * sampleRateHz))]),
      // Somewhat beyond what the receiver can find, to show that too.
      cfoHz: including(cfoHz, [-1.25 * MAX_CFO * sampleRateHz, 1.25 * MAX_CFO * sampleRateHz]),
      clockOffsetPpm: including(clockOffsetPpm, [-MOST_CLOCK_OFFSET_PPM, MOST_CLOCK_OFFSET_PPM]),
    };
  }

  get state(): NonNullable<Status['controls']> {
    return { ...this.controls, txAntennas: this.code.antennas };
  }

  /** For the receiver. What was sent gives a true EVM for frames that fail; decoding never sees it. */
  readonly decodeSettings: Pick<DecodeSettings, 'currentDecoder' | 'knownPayload'> = {
    currentDecoder: () => this.controls.decoder,
    knownPayload: ({ sequence }) => this.payloads[sequence % KEPT_PAYLOADS],
  };

  /** Takes effect from the next frame. If the result could not work, it throws an `InputError` and changes nothing. */
  change(changes: Partial<Controls>): void {
    const before = this.controls;
    const code = this.codeNamed(changes.code ?? before.code);
    const deadTx = changes.deadTx ?? before.deadTx.filter((antenna) => antenna < code.antennas);
    const controls = { ...before, ...changes, deadTx };
    const changed = (...keys: (keyof Controls)[]): boolean => keys.some((key) => controls[key] !== before[key]);
    const { qam, fec, decoder } = controls;

    if (changed('code', 'qam', 'decoder')) checkDecoder({ code, qam, decoder, rxAntennas: this.first.rxAntennas });
    const { ofdm } = this.settings;
    const transmitter = changed('code', 'qam', 'fec') ? new Transmitter({ code, qam, fec, ofdm }) : this.transmitter;
    // This refuses a mode in which the frames would be too long.
    transmitter.frameSamples(this.payloadBytes);
    const channel = this.channelFor(controls, code);
    checkChannelSettings(channel);
    // Only building a model shows whether its paths are too long at this sample rate.
    if (changed('channel')) new ChannelSimulator(channel);

    [this.controls, this.code, this.transmitter, this.pending] = [controls, code, transmitter, channel];
  }

  /** The same frames, at the pace, each in the mode and through the channel that are chosen at that moment. */
  async *steer(frames: OutgoingFrames): AsyncGenerator<OutgoingFrame | typeof PAUSE> {
    const pace = pacer(this.settings.samplesPerSecond);
    for await (const frame of frames) {
      if (frame === PAUSE) {
        yield frame;
        continue;
      }
      const { transmitter, pending } = this;
      this.pending = undefined;
      if (pending) this.settings.radio.update(pending);
      this.payloadBytes = Math.max(this.payloadBytes, frame.payload.length);
      this.payloads[this.sent++ % KEPT_PAYLOADS] = frame.payload;
      yield { ...frame, transmitter };
      await pace(transmitter.frameSamples(frame.payload.length));
    }
  }

  private codeNamed(name: string): SpaceTimeCode {
    const { code } = this.settings;
    if (name === this.code.name) return this.code;
    if (name === code.name) return code;
    // A rotation of the user's own fits only the code that it was given for.
    return codeByName(name, (code.phi?.rotation ?? code.rotation) === 'paper' ? 'paper' : 'best');
  }

  private channelFor(controls: Controls, code: SpaceTimeCode): ChannelSettings {
    const { snrDb, cfoHz, clockOffsetPpm, deadTx, deadRx } = controls;
    const impairments = { ...this.first.impairments, cfoHz, clockOffsetPpm, deadTx, deadRx };
    return { ...this.first, txAntennas: code.antennas, snrDb, model: this.modelFor(controls), impairments };
  }

  private modelFor({ channel, dopplerHz }: Controls): ChannelModel {
    const { model } = this.first;
    const kind = FADING_KINDS.find((name) => name === channel);
    if (!kind) return channel === 'awgn' ? { kind: channel } : model;
    return { ...(model.kind !== 'measured' && model), kind, dopplerHz };
  }
}
