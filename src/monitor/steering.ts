import { checkChannelSettings } from '../channel/check-settings.js';
import { ChannelSimulator } from '../channel/simulator.js';
import { aNumber, optional, satisfying } from '../common/arguments.js';
import { DECODER_NAMES, type DecoderName } from '../detect/decoders.js';
import { checkDecoder } from '../detect/feasibility.js';
import type { FrameHeader } from '../phy/report.js';
import { Transmitter, type TransmitterSettings } from '../phy/transmit/transmitter.js';
import { CHANNEL_KINDS, FADING_KINDS, type ChannelModel, type ChannelSettings } from '../settings/channel.js';
import { pick } from '../settings/declare.js';
import {
  DECODING,
  DECODING_CHECKS,
  decodingOf,
  iterationsOf,
  type Decoding,
  type Tuning,
} from '../settings/decoding.js';
import { FIXED_CODE_NAMES, codeByName } from '../stbc/catalogue.js';
import type { SpaceTimeCode } from '../stbc/code.js';
import { checkChanges } from './control-message.js';
import { STEERED_TUNING, choicesFor } from './controls.js';
import { aPace, pacer } from './pace.js';
import { INTERFERER_OFF_DB, type Choices, type Controls } from './protocol.js';

/** A simulated channel that can change as it runs: a loopback radio, or a `ChannelSimulator`. */
export interface SteeredChannel {
  readonly settings: ChannelSettings;
  /** Changes the channel from the next frame on. */
  update(changes: Partial<Omit<ChannelSettings, 'seed'>>): void;
}

/** The link as it starts. */
export interface SteeringSettings extends TransmitterSettings<SpaceTimeCode | string>, Decoding {
  readonly radio: SteeredChannel;
  /** In place of the radio's own. */
  readonly dopplerHz?: number;
  /** How many samples to simulate each second; by default, as many as the machine can. */
  readonly samplesPerSecond?: number;
}

const PHI_CODES = ['phi-2-2', 'phi-3-2', 'phi-4-1', 'phi-4-2', 'phi-4-3', 'phi-6-2', 'phi-8-2'];
const OTHER_CODES = [...FIXED_CODE_NAMES, 'toeplitz-8', 'oac-8', 'sm-1', 'sm-2', 'sm-4'];
/** More than the radio holds of the shortest frames, and a divisor of the sequence numbers' modulus. */
const KEPT_PAYLOADS = 256;

function checkOwnSettings(settings: SteeringSettings): void {
  const { radio, dopplerHz, samplesPerSecond } = settings;
  satisfying('a loopback radio', (given) => given instanceof Object && 'settings' in given)(radio, 'radio');
  for (const [key, check] of Object.entries(DECODING_CHECKS)) check(Reflect.get(settings, key), key);
  optional(aNumber({ unit: 'Hz', least: 0 }))(dopplerHz, 'dopplerHz');
  optional(aPace)(samplesPerSecond, 'samplesPerSecond');
}

/** Lets viewers change a simulated loopback as it runs. It takes no other radio, so no page can reach a transmitter. */
export class Steering {
  /** What each control may be set to. */
  readonly choices: Choices;
  /** Await it after each frame, with the frame's samples, to keep to the pace. */
  readonly pace: (samples: number) => Promise<void>;
  private readonly first: ChannelSettings;
  private controls: Controls;
  private readonly sending: TransmitterSettings;
  private readonly radio: SteeredChannel;
  private code: SpaceTimeCode;
  private transmitter: Transmitter;
  /** A frame may be on its way into the radio, so the channel changes before the next one. */
  private pending: ChannelSettings | undefined;
  private payloadBytes = 0;
  private readonly payloads: (Uint8Array | undefined)[] = [];
  private sent = 0;

  constructor(settings: SteeringSettings) {
    satisfying('an object', (given) => given instanceof Object)(settings, "Steering's settings");
    checkOwnSettings(settings);
    const { radio, dopplerHz: chosenDopplerHz, samplesPerSecond = Infinity, ...sending } = settings;
    const decoding = decodingOf(settings);
    const { decoder = DECODING.decoder.default } = decoding;
    // It checks the other settings.
    this.transmitter = new Transmitter(sending);
    const { qam, fec } = sending;
    const code = (this.code = typeof sending.code === 'string' ? codeByName(sending.code) : sending.code);
    [this.sending, this.radio, this.pace] = [{ ...sending, code }, radio, pacer(samplesPerSecond)];
    // A loopback radio also has a frequency, which is no setting of its channel.
    this.first = Object.assign({}, radio.settings, { frequencyHz: undefined });
    const { snrDb, model, sampleRateHz, impairments = {} } = this.first;
    const { cfoHz = 0, clockOffsetPpm = 0, deadTx = [], deadRx = [] } = impairments;
    const { burstDb = INTERFERER_OFF_DB, neighbourDb = INTERFERER_OFF_DB } = impairments;
    const [gainStepDb] = [impairments.gainStepDb ?? 0].flat();
    const dopplerHz = chosenDopplerHz ?? ('dopplerHz' in model ? model.dopplerHz : 0) ?? 0;
    const channel = { snrDb, channel: model.kind, dopplerHz, cfoHz, clockOffsetPpm, deadTx, deadRx };
    const tuning = { ...STEERED_TUNING, ...pick(STEERED_TUNING, settings), iterations: iterationsOf(decoding) };
    this.controls = { code: code.name, qam, fec, decoder, ...tuning, ...channel, burstDb, neighbourDb, gainStepDb };
    if (chosenDopplerHz !== undefined) this.pending = this.channelFor(this.controls, code);
    this.choices = {
      code: [...new Set([...PHI_CODES, ...OTHER_CODES, code.name])],
      channel: [...new Set([...CHANNEL_KINDS, model.kind])],
      ...choicesFor(this.controls, sampleRateHz),
      // A page may go back to the decoder that the link began with, but can bring no other of the user's own.
      decoder: [...new Set([...DECODER_NAMES, decoder])],
    };
  }

  /** The controls as they stand. */
  get state(): Controls & { readonly txAntennas: number } {
    return { ...this.controls, txAntennas: this.antennasFor(this.code) };
  }

  /** For the receiver. What was sent gives a true EVM for frames that fail; decoding never sees it. */
  readonly decodeSettings = {
    /** The decoder that the page has chosen. */
    currentDecoder: (): DecoderName => this.controls.decoder,
    /** The receiver's other settings that the page has chosen. */
    currentTuning: (): Tuning => pick(STEERED_TUNING, this.controls),
    /** What was sent in a recent frame. */
    knownPayload: ({ sequence }: FrameHeader): Uint8Array | undefined => this.payloads[sequence % KEPT_PAYLOADS],
  };

  /** Takes effect from the next frame. If the result could not work, it throws an `InputError` and changes nothing. */
  change(wanted: Partial<Controls>): void {
    const changes = checkChanges(wanted, this.choices);
    const before = this.controls;
    const code = this.codeNamed(changes.code ?? before.code);
    const deadTx = changes.deadTx ?? before.deadTx.filter((antenna) => antenna < this.antennasFor(code));
    const controls = { ...before, ...changes, deadTx };
    const changed = (...keys: (keyof Controls)[]): boolean => keys.some((key) => controls[key] !== before[key]);
    const { qam, fec, decoder } = controls;

    if (changed('code', 'qam', 'decoder')) checkDecoder({ code, qam, decoder, rxAntennas: this.first.rxAntennas });
    const transmitter = changed('code', 'qam', 'fec')
      ? new Transmitter({ ...this.sending, code, qam, fec, txAntennas: this.antennasFor(code) })
      : this.transmitter;
    // This refuses a mode in which the frames would be too long.
    transmitter.frameSamples(this.payloadBytes);
    const channel = this.channelFor(controls, code);
    checkChannelSettings(channel);
    // Only building a model shows whether its paths are too long at this sample rate.
    if (changed('channel')) new ChannelSimulator(channel);

    [this.controls, this.code, this.transmitter, this.pending] = [controls, code, transmitter, channel];
  }

  /** Call it before each frame. It sets the channel as the controls stand, and returns the transmitter to use. */
  prepare(payload: Uint8Array): Transmitter {
    if (this.pending) this.radio.update(this.pending);
    this.pending = undefined;
    this.payloadBytes = Math.max(this.payloadBytes, payload.length);
    this.payloads[this.sent++ % KEPT_PAYLOADS] = payload;
    return this.transmitter;
  }

  /** The same frames, at the pace, each in the mode and through the channel that are chosen at that moment. */
  async *steer<Item extends { readonly payload: Uint8Array } | symbol>(
    frames: Iterable<Item> | AsyncIterable<Item>,
  ): AsyncGenerator<Item> {
    for await (const frame of frames) {
      if (typeof frame === 'symbol') {
        yield frame;
        continue;
      }
      const transmitter = this.prepare(frame.payload);
      yield Object.assign({}, frame, { transmitter });
      await this.pace(transmitter.frameSamples(frame.payload.length));
    }
  }

  /** A link that mixes its code onto fewer antennas keeps to those, whatever the code. */
  private antennasFor(code: SpaceTimeCode): number {
    return Math.min(code.antennas, this.sending.txAntennas ?? Infinity);
  }

  private codeNamed(name: string): SpaceTimeCode {
    const { code } = this.sending;
    if (name === this.code.name) return this.code;
    if (name === code.name) return code;
    // A rotation of the user's own fits only the code that it was given for.
    return codeByName(name, (code.phi?.rotation ?? code.rotation) === 'paper' ? 'paper' : 'best');
  }

  private channelFor(controls: Controls, code: SpaceTimeCode): ChannelSettings {
    const { snrDb, cfoHz, clockOffsetPpm, deadTx, deadRx } = controls;
    const given = this.first.impairments ?? {};
    const [burstDb, neighbourDb] = [controls.burstDb, controls.neighbourDb].map((db) =>
      db === INTERFERER_OFF_DB ? undefined : db,
    );
    // Steps that were given for each antenna stay until the control is moved.
    const gainStepDb =
      controls.gainStepDb === [given.gainStepDb ?? 0].flat()[0] ? given.gainStepDb : controls.gainStepDb;
    const impairments = { ...given, cfoHz, clockOffsetPpm, deadTx, deadRx, burstDb, neighbourDb, gainStepDb };
    return { ...this.first, txAntennas: this.antennasFor(code), snrDb, model: this.modelFor(controls), impairments };
  }

  private modelFor({ channel, dopplerHz }: Controls): ChannelModel {
    const { model } = this.first;
    const kind = FADING_KINDS.find((name) => name === channel);
    if (!kind) return channel === 'awgn' ? { kind: channel } : model;
    return { ...(model.kind !== 'measured' && model), kind, dopplerHz };
  }
}
