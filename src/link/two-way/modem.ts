import { createBlock, type SampleBlock } from '../../dsp/samples.js';
import type { OfdmSize } from '../../phy/frame/ofdm-layout.js';
import { Transmitter } from '../../phy/transmit/transmitter.js';
import type { ModeChooser } from './mode-chooser.js';
import type { Transmission } from './station.js';

/** A link moves among a few neighbouring modes, and each transmitter holds some megabytes. */
const KEPT_TRANSMITTERS = 12;

/** Turns a station's frames into samples, in whatever mode each asks for. */
export class Modem {
  /** The least recently used first. */
  private readonly transmitters = new Map<string, Transmitter>();

  constructor(
    private readonly chooser: ModeChooser,
    private readonly antennas: number,
    private readonly ofdm?: OfdmSize,
  ) {}

  /** A fresh block, in which the antennas that the code does not need are silent. */
  modulate({ mode, payload, sequence }: Transmission): SampleBlock {
    const { transmitters, antennas, ofdm } = this;
    const { qam, fec } = mode;
    const key = `${mode.code} ${qam} ${fec}`;
    const code = this.chooser.codeOf(mode);
    const transmitter =
      transmitters.get(key) ?? new Transmitter({ code, qam, fec, ofdm, txAntennas: Math.min(antennas, code.antennas) });
    transmitters.delete(key);
    transmitters.set(key, transmitter);
    if (transmitters.size > KEPT_TRANSMITTERS) transmitters.delete([...transmitters.keys()][0]);

    const block = createBlock(antennas, transmitter.frameSamples(payload.length));
    transmitter.transmitInto(block.slice(0, transmitter.antennas), payload, { kind: 'link', sequence });
    return block;
  }
}
