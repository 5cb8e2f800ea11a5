// Where a measurement's samples come from.
import { basename } from 'node:path';
import { LoopbackRadio } from '../../../hardware/loopback.js';
import type { Radio } from '../../../hardware/radio.js';
import { aNumber, anInteger, optional, type Checks } from '../../common/arguments.js';
import { InputError } from '../../common/errors.js';
import { counted } from '../../common/plural.js';
import { setting } from '../../common/settings.js';
import { formatHz, formatSi } from '../../common/units.js';
import { DEFAULT_RATE_HZ, SAMPLE_RATE } from '../../dsp/sample-rate.js';
import { toDb } from '../../dsp/samples.js';
import type { SampleSource } from '../../dsp/stream.js';
import { MAX_RX_ANTENNAS } from '../../phy/frame/limits.js';
import type { Recording } from '../../recording/recording.js';
import type { RunSettings } from '../../session/run.js';
import { aChannelModel, type ChannelModel } from '../../settings/channel.js';
import { someImpairments, type Impairments } from '../../settings/impairments.js';
import { describeSource } from '../../stream/source.js';
import { defaultRxAntennas, listOf, oneOrMore, type OneOrMore } from '../choices.js';
import { channelConditions, listConditions, settingConditions, storedChannel } from '../results/conditions.js';
import type { MeasureLink } from '../results/measure-file.js';
import { MAX_SNR_DB } from '../sweep/plan.js';
import { MEASURE_DEFAULTS, type MeasureDesign } from './design.js';
import { LEAST_POWER_DB } from './plan.js';
import { senderFor, type MeasureSender } from './sender.js';

/** The simulated channel of a measurement that has no radio. */
export interface MeasureSimulation {
  /** The SNRs to measure at, which then set the power steps; or with `powerDb`, the one SNR at full power (30). */
  readonly snrDb?: OneOrMore<number>;
  /** TDL-A unless given. */
  readonly channel?: ChannelModel;
  readonly impairments?: Impairments;
  /** 4 unless given, or those of a measured channel. */
  readonly rxAntennas?: number;
  /** 20e6 unless given. */
  readonly sampleRateHz?: number;
  /** 1 unless given. */
  readonly seed?: number;
}

export const SIMULATION_CHECKS: Checks<MeasureSimulation> = {
  snrDb: oneOrMore(aNumber({ least: -MAX_SNR_DB, most: MAX_SNR_DB })),
  channel: optional(aChannelModel),
  impairments: optional(someImpairments),
  rxAntennas: optional(anInteger(1, MAX_RX_ANTENNAS)),
  sampleRateHz: optional(aNumber(SAMPLE_RATE)),
  seed: optional(anInteger(0, Number.MAX_SAFE_INTEGER)),
};

export interface MeasureInput {
  readonly source: SampleSource;
  readonly link: MeasureLink;
  /** The source again, if it is a recording. */
  readonly recording?: Recording;
  /** If both ends are in this process. The radio is the source again. */
  readonly sending?: { readonly sender: MeasureSender; readonly radio: Radio };
}

function describeRate({ sampleRateHz }: SampleSource): string {
  return formatSi(sampleRateHz, 'sample/s');
}

function stepsOf({ powerDb, snrDb }: MeasureDesign & MeasureSimulation): MeasureDesign['powerDb'] {
  if (snrDb === undefined) return powerDb;
  const snrsDb = listOf(snrDb);
  if (powerDb !== undefined && snrsDb.length > 1) {
    throw new InputError(`with ${setting('powerDb')}, give one ${setting('snrDb')}: that at full power`);
  }
  const fullDb = Math.max(...snrsDb);
  if (Math.min(...snrsDb) - fullDb >= LEAST_POWER_DB) return powerDb ?? snrsDb.map((each) => each - fullDb);
  throw new InputError(`${setting('snrDb')} may span at most ${-LEAST_POWER_DB} dB`);
}

export function simulatedInput(
  settings: MeasureDesign & MeasureSimulation & RunSettings,
  frequencyHz?: number,
): MeasureInput {
  const { channel: model = { kind: 'tdl-a' }, impairments = {}, seed = 1, sampleRateHz = DEFAULT_RATE_HZ } = settings;
  const { rxAntennas = defaultRxAntennas(model) } = settings;
  const sender = senderFor(
    { ...settings, powerDb: stepsOf(settings) },
    model.kind === 'measured' ? model.shape[2] : undefined,
  );
  const { antennas: txAntennas, powerInAntennas } = sender.schedule;
  // The simulator reckons its SNR for all antennas at their usual level, which is more than the run's full power.
  const snrDb = Math.max(...listOf(settings.snrDb ?? MEASURE_DEFAULTS.snrDb)) + toDb(txAntennas / powerInAntennas);
  const radio = new LoopbackRadio({
    model,
    impairments,
    txAntennas,
    rxAntennas,
    sampleRateHz,
    snrDb,
    seed,
    frequencyHz,
  });
  const channel = listConditions([...channelConditions(storedChannel(model)), ...settingConditions(impairments)]);
  const description = `Simulated ${channel}, ${describeRate(radio)}`;
  return { source: radio, sending: { sender, radio }, link: { kind: 'simulation', description, seed, frequencyHz } };
}

export function radioInput(radio: Radio, sender?: MeasureSender): MeasureInput {
  const { name, txAntennas, rxAntennas } = radio;
  const [{ frequencyHz }] = radio.channels('rx');
  const antennas = sender ? `${txAntennas} x ${rxAntennas} antennas` : counted(rxAntennas, 'antenna');
  const link: MeasureLink = {
    kind: radio.realTime ? 'radio' : 'simulation',
    description: `Radio ${name}, ${antennas}, ${formatHz(frequencyHz)}, ${describeRate(radio)}`,
    startedAt: new Date().toISOString().replace(/\.\d+/, ''),
    frequencyHz,
    txGainDb: sender && radio.channels('tx').map(({ gainDb }) => gainDb),
    rxGainDb: radio.channels('rx').map(({ gainDb }) => gainDb),
  };
  return { source: radio, sending: sender && { sender, radio }, link };
}

/** A radio, a recording, or a program's own source. */
export function heardInput(source: SampleSource, givenFrequencyHz?: number): MeasureInput {
  const { radio, recording } = describeSource(source);
  if (radio) return { ...radioInput(radio), source };
  const { files = [], frequencyHz = givenFrequencyHz } = recording ?? {};
  const names = listOf(files.map((path) => basename(path).replace(/\.sigmf-data$/, '.sigmf-meta')));
  const description = `${['Recording', ...names].join(' ')}, ${describeRate(source)}`;
  return { source, recording, link: { kind: 'recording', description, frequencyHz } };
}
