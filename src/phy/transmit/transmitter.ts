import { aNumber, anInteger, anObject, oneOf, optional, type Checks } from '../../common/arguments.js';
import { InputError, requireInteger } from '../../common/errors.js';
import { counted } from '../../common/plural.js';
import { setting } from '../../common/settings.js';
import { checkBlock } from '../../dsp/check-block.js';
import type { QamOrder } from '../../dsp/qam.js';
import { blockLength, createBlock, type SampleBlock } from '../../dsp/samples.js';
import { HEADER_BYTES, HEADER_CODED_BITS, HeaderCoder } from '../../fec/header-coder.js';
import { PayloadCoder } from '../../fec/payload-coder.js';
import type { FecRate } from '../../fec/rates.js';
import type { EmissionSettings } from '../../settings/emission.js';
import { FORMAT, FORMAT_CHECKS } from '../../settings/format.js';
import { codeByName } from '../../stbc/catalogue.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import { airIdentity, type CodeIdentity } from '../frame/air-codes.js';
import { frameSize, type FrameSize } from '../frame/frame-size.js';
import { SEQUENCE_MODULUS, packHeader } from '../frame/header.js';
import * as known from '../frame/known-symbols.js';
import { MAX_FRAME_SAMPLES, MAX_PAYLOAD_BYTES, TX_RMS } from '../frame/limits.js';
import { OfdmLayout, PREAMBLE_SYMBOLS, type OfdmSize } from '../frame/ofdm-layout.js';
import { bytesOf, type Payload } from '../frame/payload.js';
import { FRAME_KINDS, type FrameHeader, type FrameKind } from '../report.js';
import { checkSharedSettings } from '../shared-settings.js';
import { Workspace } from '../workspace.js';
import { chooseMixing } from './choose-mixing.js';
import { CodewordMapper } from './codeword-mapper.js';
import { Modulator } from './modulator.js';
import { SHAPING_SAMPLES } from './shaper.js';

/** The format of a transmitter's frames. */
export interface TransmitterSettings<Code extends SpaceTimeCode | string = SpaceTimeCode> extends EmissionSettings {
  /** A space-time code, or the name of a built-in one. A receiver needs any other among its `customCodes`. */
  readonly code: Code;
  /** Points in the constellation. */
  readonly qam: QamOrder;
  /** The rate of the LDPC code. */
  readonly fec: FecRate;
  /** The receiver must be given the same. */
  readonly ofdm?: OfdmSize;
  /**
   * Sends the code through fewer antennas than it was made for, by mixing its columns. The receiver need not be told.
   * The diversity is then that of the real antennas.
   */
  readonly txAntennas?: number;
}

/** What may differ from one frame to the next. */
export interface FrameOptions {
  /** `raw` unless given. */
  readonly kind?: FrameKind;
  /** By default, one more than the last frame's. Sent modulo 2^24. */
  readonly sequence?: number;
}

const TRANSMITTER_CHECKS: Checks<TransmitterSettings> = {
  ...FORMAT_CHECKS,
  code: FORMAT.code.check,
  qam: FORMAT.qam.check,
  fec: FORMAT.fec.check,
};
const frameOptions = anObject<FrameOptions>({
  kind: optional(oneOf(FRAME_KINDS)),
  sequence: optional(anInteger(0, Number.MAX_SAFE_INTEGER)),
});
const aSize = aNumber();

/** Turns payloads into frames of samples, whose I and Q stay strictly inside ±1. */
export class Transmitter {
  /** The arrays in each frame: `txAntennas`, or else the code's antennas. */
  readonly antennas: number;
  /** The RMS amplitude of each antenna, before any clipping: 0.25, unless `levelDb` was given. */
  readonly rms: number;
  private readonly shapingSamples: number;
  private readonly settings: TransmitterSettings;
  private readonly layout: OfdmLayout;
  private readonly identity: CodeIdentity;
  private readonly modulator: Modulator;
  private readonly mapper: CodewordMapper;
  private readonly payloadCoder: PayloadCoder;
  private readonly headerCoder = new HeaderCoder();
  private readonly headerFields = new Uint8Array(HEADER_BYTES);
  private readonly headerBits = new Uint8Array(HEADER_CODED_BITS);
  /** Makes up for the antennas' unequal shares of the preamble and header tones. */
  private readonly headerGains: Float64Array;
  private readonly bits: Uint8Array;
  private nextSequence = 0;

  constructor(settings: TransmitterSettings<SpaceTimeCode | string>) {
    checkSharedSettings('Transmitter', settings, TRANSMITTER_CHECKS);
    const code = typeof settings.code === 'string' ? codeByName(settings.code) : settings.code;
    const { qam, fec, ofdm, txAntennas = code.antennas, shape = false, levelDb } = settings;
    if (txAntennas > code.antennas) {
      throw new InputError(
        `${code.name} is made for ${counted(code.antennas, 'antenna')}, so ${setting('txAntennas')} cannot be ${txAntennas}`,
      );
    }
    this.settings = { code, qam, fec };
    this.identity = airIdentity(code);
    this.antennas = txAntennas;
    this.rms = levelDb === undefined ? TX_RMS : 10 ** (levelDb / 20);
    this.shapingSamples = shape ? SHAPING_SAMPLES : 0;
    const layout = (this.layout = new OfdmLayout(ofdm));
    const workspace = new Workspace(code.antennas, 'transmit');
    const mixing = txAntennas < code.antennas ? chooseMixing(code, txAntennas) : undefined;
    const maxSymbols = Math.max(PREAMBLE_SYMBOLS, code.antennas, code.slots);
    this.modulator = new Modulator(workspace, layout, maxSymbols, { mixing, shape, rms: this.rms });
    this.mapper = new CodewordMapper(workspace, layout, this.modulator, code, qam);
    this.payloadCoder = new PayloadCoder(fec, MAX_PAYLOAD_BYTES);
    const largest = frameSize(layout, code, qam, fec, MAX_PAYLOAD_BYTES);
    this.bits = workspace.bytes(largest.blocks * largest.blockBits);

    const shares = new Float64Array(code.antennas);
    for (let tone = 0; tone < layout.tones; tone++) shares[known.headerAntenna(tone, code.antennas)]++;
    this.headerGains = shares.map((share) => Math.sqrt(layout.tones / (share * code.antennas)));
    // These two are the same in every frame, and stay in the modulator.
    this.writePreamble();
    this.writeTraining();
  }

  /** The length of a frame with this much payload, in samples per antenna. */
  frameSamples(payloadBytes: number): number {
    aSize(payloadBytes, 'payloadBytes');
    return this.sizeOf(payloadBytes).samples + this.shapingSamples;
  }

  /** One frame that carries up to 8,192 bytes, in a fresh block. */
  transmit(payload: Payload, options: FrameOptions = {}): SampleBlock {
    const bytes = bytesOf(payload);
    const frame = createBlock(this.antennas, this.frameSamples(bytes.length));
    this.transmitInto(frame, bytes, options);
    return frame;
  }

  /** Writes a frame to the start of `block`, and returns its length in samples. */
  transmitInto(block: SampleBlock, payload: Payload, options: FrameOptions = {}): number {
    checkBlock(block, 'block', this.antennas);
    const bytes = bytesOf(payload);
    // A received header may stand for the options, to send a frame on as it came.
    const isHeader = 'payloadBytes' in Object(options) && 'rotation' in options;
    frameOptions(isHeader ? { kind: options.kind, sequence: options.sequence } : options, 'options');
    const { kind = 'raw', sequence = this.nextSequence } = options;
    const { qam, fec } = this.settings;
    const size = this.sizeOf(bytes.length);
    const length = size.samples + this.shapingSamples;
    if (blockLength(block) < length) {
      throw new InputError(`this frame needs a block of ${this.antennas} antennas and ${length} samples`);
    }
    const sent = sequence % SEQUENCE_MODULUS;
    this.nextSequence = sent + 1;
    this.writeHeader({ ...this.identity, qam, fec, kind, sequence: sent, payloadBytes: bytes.length });
    this.payloadCoder.encode(bytes, this.bits.subarray(0, size.blocks * size.blockBits), sent);
    this.writePayload(size);
    block.forEach((samples, antenna) => samples.set(this.modulator.antennaSamples(antenna, size.samples)));
    return length;
  }

  private sizeOf(payloadBytes: number): FrameSize {
    const { code, qam, fec } = this.settings;
    requireInteger("a frame's payload in bytes", payloadBytes, 0, MAX_PAYLOAD_BYTES);
    const size = frameSize(this.layout, code, qam, fec, payloadBytes);
    if (size.samples > MAX_FRAME_SAMPLES) {
      throw new InputError(
        `a frame of ${payloadBytes} bytes would last ${size.samples} samples, and the limit is ${MAX_FRAME_SAMPLES}; use fewer bytes per frame`,
      );
    }
    return size;
  }

  private writePreamble(): void {
    const { layout, modulator } = this;
    layout.subcarriers.forEach((subcarrier, tone) => {
      const antenna = known.headerAntenna(tone, this.settings.code.antennas);
      const first = known.firstPreambleSymbol(subcarrier);
      for (const symbol of [first, 3 - first]) {
        modulator.place(
          symbol,
          tone,
          antenna,
          known.preambleValue(layout, symbol, tone),
          Math.SQRT2 * this.headerGains[antenna],
          0,
        );
      }
    });
    modulator.emit(0, PREAMBLE_SYMBOLS, layout.fftSize / 2);
  }

  private writeTraining(): void {
    const { layout, modulator } = this;
    const { antennas } = this.settings.code;
    for (let tone = 0; tone < layout.tones; tone++) {
      for (let antenna = 0; antenna < antennas; antenna++) {
        const symbol = known.trainingSymbol(tone, antenna, antennas);
        modulator.place(symbol, tone, antenna, known.trainingValue(layout, symbol, tone), 1, 0);
      }
    }
    modulator.emit(layout.trainingStart, antennas, layout.prefix);
  }

  private writeHeader(header: FrameHeader): void {
    const { layout, headerBits } = this;
    this.headerCoder.encode(packHeader(header, this.headerFields), headerBits);
    for (let symbol = 0, bit = 0; symbol < layout.headerSymbols; symbol++) {
      for (const tone of layout.pilotTones) this.placeInHeader(symbol, tone, 1, 0);
      for (const tone of layout.dataTones) {
        this.placeInHeader(
          symbol,
          tone,
          Math.SQRT1_2 * (1 - 2 * headerBits[bit]),
          Math.SQRT1_2 * (1 - 2 * headerBits[bit + 1]),
        );
        bit = (bit + 2) % HEADER_CODED_BITS;
      }
    }
    this.modulator.emit(layout.headerStart, layout.headerSymbols, layout.prefix);
  }

  private placeInHeader(symbol: number, tone: number, re: number, im: number): void {
    const antenna = known.headerAntenna(tone, this.settings.code.antennas);
    const gain = this.headerGains[antenna];
    this.modulator.place(symbol, tone, antenna, known.headerValue(this.layout, symbol, tone), gain * re, gain * im);
  }

  private writePayload({ blocks, blockBits }: FrameSize): void {
    const { layout, modulator } = this;
    const { antennas, slots } = this.settings.code;
    for (let block = 0; block < blocks; block++) {
      this.mapper.map(this.bits, block * blockBits);
      for (let slot = 0; slot < slots; slot++) {
        const symbol = block * slots + slot;
        for (let pilot = 0; pilot < layout.pilotTones.length; pilot++) {
          const antenna = known.pilotAntenna(symbol, pilot, antennas);
          modulator.place(slot, layout.pilotTones[pilot], antenna, known.pilotValue(layout, symbol, pilot), 1, 0);
        }
      }
      modulator.emit(layout.trainingStart + (antennas + block * slots) * layout.symbolSamples, slots, layout.prefix);
    }
  }
}
