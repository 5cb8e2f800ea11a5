import { InputError } from '../common/errors.js';
import { counted } from '../common/plural.js';
import { setting } from '../common/settings.js';
import type { QamOrder } from '../dsp/qam.js';
import type { SampleSink } from '../dsp/stream.js';
import type { FecRate } from '../fec/rates.js';
import { Transmitter } from '../phy/transmit/transmitter.js';
import type { EmissionSettings } from '../settings/emission.js';
import { FORMAT, type FormatSettings } from '../settings/format.js';
import { codeByName } from '../stbc/catalogue.js';
import type { SpaceTimeCode } from '../stbc/code.js';
import { describeSource } from '../stream/source.js';

/** Present in a result if the code went through fewer antennas than it was made for. */
export interface Mixed {
  readonly codeAntennas: number;
  readonly txAntennas: number;
}

export interface Format {
  readonly code: SpaceTimeCode;
  readonly qam: QamOrder;
  readonly fec: FecRate;
  readonly transmitter: Transmitter;
  readonly mixed: Mixed | undefined;
}

/** The settings for a `Transmitter` that feeds this sink: only a radio has neighbours, so only its frames are shaped unasked. */
export function emissionFor(
  sink: Pick<SampleSink, 'sampleRateHz'>,
  settings: EmissionSettings,
): EmissionSettings & { readonly shape: boolean } {
  const { shape = describeSource(sink).kind === 'radio', levelDb } = settings;
  return { shape, levelDb };
}

export function formatFor(sink: SampleSink, settings: FormatSettings): Format {
  const { code: named = FORMAT.code.default, qam = FORMAT.qam.default, fec = FORMAT.fec.default, ofdm } = settings;
  const code = typeof named === 'string' ? codeByName(named) : named;
  const { txAntennas = settings.code ? code.antennas : Math.min(code.antennas, sink.txAntennas) } = settings;
  if (txAntennas > sink.txAntennas) {
    const lack = `needs ${counted(txAntennas, 'transmit antenna')}, but the sink has ${sink.txAntennas}`;
    const remedy = `set ${setting('txAntennas')} to ${sink.txAntennas} or choose another ${setting('code')}`;
    throw new InputError(`${code.name} ${lack}; ${remedy}`);
  }
  const mixed = txAntennas < code.antennas ? { codeAntennas: code.antennas, txAntennas } : undefined;
  const transmitter = new Transmitter({ code, qam, fec, ofdm, txAntennas, ...emissionFor(sink, settings) });
  return { code, qam, fec, mixed, transmitter };
}
