import { InputError, requireInteger } from '../../common/errors.js';
import { QAM_ORDERS, type QamOrder } from '../../dsp/qam.js';
import { blockLength, createBlock, type SampleBlock } from '../../dsp/samples.js';
import { HEADER_BYTES, HEADER_CODED_BITS, HeaderCoder } from '../../fec/header-coder.js';
import { PayloadCoder } from '../../fec/payload-coder.js';
import { FEC_RATES, type FecRate } from '../../fec/rates.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import { airRotation } from '../frame/air-codes.js';
import { CodewordMapper } from './codeword-mapper.js';
import { frameSize, type FrameSize } from '../frame/frame-size.js';
import { SEQUENCE_MODULUS, packHeader } from '../frame/header.js';
import * as known from '../frame/known-symbols.js';
import { MAX_FRAME_SAMPLES, MAX_PAYLOAD_BYTES } from '../frame/limits.js';
import { Modulator } from './modulator.js';
import { OfdmLayout, PREAMBLE_SYMBOLS, type OfdmSize } from '../frame/ofdm-layout.js';
import { FRAME_KINDS, type FrameHeader, type FrameKind } from '../report.js';
import { Workspace } from '../workspace.js';

export interface TransmitterSettings {
  readonly code: SpaceTimeCode;
  readonly qam: QamOrder;
  readonly fec: FecRate;
  readonly ofdm?: OfdmSize;
}

export interface FrameOptions {
  readonly kind?: FrameKind;
  /** By default, one more than the last frame's. Sent modulo 2^24. */
  readonly sequence?: number;
}

function requireOneOf<T>(what: string, value: T, allowed: readonly T[]): void {
  if (!allowed.includes(value))
    throw new InputError(`${what} must be one of ${allowed.join(', ')}, not ${String(value)}`);
}

/** Turns payloads into frames of samples, each antenna at TX_RMS and strictly inside ±1. */
export class Transmitter {
  readonly antennas: number;
  private readonly layout: OfdmLayout;
  private readonly rotation: FrameHeader['rotation'];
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

  constructor(private readonly settings: TransmitterSettings) {
    const { code, qam, fec, ofdm } = settings;
    requireOneOf('the QAM order', qam, QAM_ORDERS);
    requireOneOf('the FEC rate', fec, FEC_RATES);
    this.rotation = airRotation(code);
    this.antennas = code.antennas;
    const layout = (this.layout = new OfdmLayout(ofdm));
    const workspace = new Workspace(code.antennas);
    this.modulator = new Modulator(workspace, layout, Math.max(PREAMBLE_SYMBOLS, code.antennas, code.slots));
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
    return this.sizeOf(payloadBytes).samples;
  }

  transmit(payload: Uint8Array, options: FrameOptions = {}): SampleBlock {
    const frame = createBlock(this.antennas, this.frameSamples(payload.length));
    this.transmitInto(frame, payload, options);
    return frame;
  }

  /** Writes a frame to the start of `block`, and returns its length in samples. */
  transmitInto(block: SampleBlock, payload: Uint8Array, options: FrameOptions = {}): number {
    const { kind = 'raw', sequence = this.nextSequence } = options;
    const { code, qam, fec } = this.settings;
    const size = this.sizeOf(payload.length);
    requireOneOf('the kind of frame', kind, FRAME_KINDS);
    requireInteger('the sequence number', sequence, 0, Number.MAX_SAFE_INTEGER);
    if (block.length !== this.antennas || blockLength(block) < size.samples) {
      throw new InputError(`this frame needs a block of ${this.antennas} antennas and ${size.samples} samples`);
    }
    const sent = sequence % SEQUENCE_MODULUS;
    this.nextSequence = sent + 1;
    this.writeHeader({
      code: code.name,
      rotation: this.rotation,
      qam,
      fec,
      kind,
      sequence: sent,
      payloadBytes: payload.length,
    });
    this.payloadCoder.encode(payload, this.bits.subarray(0, size.blocks * size.blockBits), sent);
    this.writePayload(size);
    block.forEach((samples, antenna) => samples.set(this.modulator.antennaSamples(antenna, size.samples)));
    return size.samples;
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
      const antenna = known.headerAntenna(tone, this.antennas);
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
    const { layout, modulator, antennas } = this;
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
    const antenna = known.headerAntenna(tone, this.antennas);
    const gain = this.headerGains[antenna];
    this.modulator.place(symbol, tone, antenna, known.headerValue(this.layout, symbol, tone), gain * re, gain * im);
  }

  private writePayload({ blocks, blockBits }: FrameSize): void {
    const { layout, modulator, antennas } = this;
    const { slots } = this.settings.code;
    for (let block = 0; block < blocks; block++) {
      this.mapper.map(this.bits.byteOffset + block * blockBits);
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
