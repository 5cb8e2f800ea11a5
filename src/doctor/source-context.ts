// What a source of samples tells about its run.
import { CorrectedRadio } from '../../calibration/corrected-radio.js';
import type { BoardReport } from '../../hardware/array/report.js';
import type { ChannelSettings } from '../channel/settings.js';
import type { SampleSource } from '../dsp/stream.js';
import type { Recording } from '../recording/recording.js';
import { decodingOf, type Decoding, type RunContext } from './advice.js';

type KnownSource = SampleSource &
  Partial<Pick<Recording, 'damagedValues'>> & {
    /** Of a recording: the settings that change its samples as they are read. */
    readonly corrections?: readonly string[];
    /** Of a simulated link. */
    readonly settings?: Partial<ChannelSettings>;
    readonly realTime?: boolean;
    readonly boards?: readonly BoardReport[];
  };

function namesIn(settings: object): string[] {
  return Object.entries(settings).flatMap(([name, value]) => (value === undefined || value === false ? [] : [name]));
}

export function contextOf(source: KnownSource, decoding: Decoding): RunContext {
  const { damagedValues, corrections = [], realTime, settings, boards = [] } = source;
  if (damagedValues !== undefined) {
    return { ...decodingOf(decoding), kind: 'recording', inUse: corrections };
  }
  if (realTime === false) {
    const inUse = settings?.model && namesIn({ ...settings.model, ...settings.impairments });
    return { ...decodingOf(decoding), kind: 'simulation', inUse };
  }
  const clockSource = boards.some((board) => board.clockSource === 'external');
  const timeSource = boards.some((board) => board.timeSource === 'external');
  const calibration = source instanceof CorrectedRadio;
  return { ...decodingOf(decoding), kind: 'radio', inUse: namesIn({ clockSource, timeSource, calibration }) };
}
