// Where a measurement's samples come from.
import { basename } from 'node:path';
import { LoopbackRadio } from '../../../hardware/loopback.js';
import type { Radio } from '../../../hardware/radio.js';
import { InputError } from '../../common/errors.js';
import { counted } from '../../common/plural.js';
import { setting } from '../../common/settings.js';
import { formatHz, formatSi } from '../../common/units.js';
import { toDb } from '../../dsp/samples.js';
import type { SampleSource } from '../../dsp/stream.js';
import type { Recording } from '../../recording/recording.js';
import type { RunSettings } from '../../session/run.js';
import {
  LEAST_POWER_DB,
  MEASURE_SIMULATION,
  type MeasureDesign,
  type MeasureSimulation,
} from '../../settings/measure.js';
import { describeSource } from '../../stream/source.js';
import { defaultRxAntennas, listOf } from '../choices.js';
import { channelConditions, listConditions, settingConditions, storedChannel } from '../results/conditions.js';
import type { MeasureLink } from '../results/measure-file.js';
import { isVirtual, radioRecord, senderRecord } from '../results/radio-record.js';
import { senderFor, type MeasureSender } from './sender.js';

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
  const { channel: model = { kind: 'tdl-a' }, impairments = {} } = settings;
  const { seed = MEASURE_SIMULATION.seed.default, sampleRateHz = MEASURE_SIMULATION.sampleRateHz.default } = settings;
  const { rxAntennas = defaultRxAntennas(model) } = settings;
  const sender = senderFor(
    { ...settings, powerDb: stepsOf(settings) },
    model.kind === 'measured' ? model.shape[2] : undefined,
  );
  const { antennas: txAntennas, powerInAntennas } = sender.schedule;
  // The simulator reckons its SNR for all antennas at their usual level, which is more than the run's full power.
  const snrDb =
    Math.max(...listOf(settings.snrDb ?? MEASURE_SIMULATION.snrDb.default)) + toDb(txAntennas / powerInAntennas);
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
  const receiver = radio.realTime ? radioRecord(radio, 'rx') : undefined;
  const link: MeasureLink = {
    kind: radio.realTime ? 'radio' : 'simulation',
    description: `${isVirtual(receiver) ? 'Virtual radio' : `Radio ${name}`}, ${antennas}, ${formatHz(frequencyHz)}, ${describeRate(radio)}`,
    startedAt: new Date().toISOString().replace(/\.\d+/, ''),
    frequencyHz,
    txGainDb: sender && radio.channels('tx').map(({ gainDb }) => gainDb),
    rxGainDb: radio.channels('rx').map(({ gainDb }) => gainDb),
    receiver,
    sender: receiver && sender && senderRecord(radio),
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

/** The link's record once the run is over. `link.sender` may by then hold what a sender in another process announced. */
export function withFaults({ source, sending }: MeasureInput, link: MeasureLink): MeasureLink {
  const counters = describeSource(source).radio?.counters();
  const { underflows = 0, lateBursts = 0 } = (sending ? counters : link.sender) ?? {};
  const sender = link.sender && { ...link.sender, underflows, lateBursts };
  const faults = counters && { ...counters, underflows, lateBursts };
  return { ...link, txGainDb: link.txGainDb ?? sender?.gainDb, sender, faults };
}
