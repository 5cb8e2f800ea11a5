import { counted } from '../../common/plural.js';
import { diagnoseSource, type DiagnosisSettings } from '../../diagnosis/diagnose-source.js';
import { toDb } from '../../dsp/samples.js';
import type { SampleSource } from '../../dsp/stream.js';
import { formatRows, listed } from '../render/link-report.js';
import type { Section } from './section.js';

/** Why nothing decodes, or that all is well. */
export async function checkSignal(source: SampleSource, settings: DiagnosisSettings): Promise<Section> {
  const { findings, samples, levels, framesOk, framesFailed, snrDb } = await diagnoseSource(source, settings);
  const levelsDb = levels.map(({ power }) => (power > 0 ? toDb(power) : null));
  const frames = listed(
    `${framesOk} good`,
    `${framesFailed} failed`,
    snrDb !== undefined && `SNR ${snrDb.toFixed(1)} dB`,
  );
  return {
    text: formatRows([
      ['Examined', `${counted(samples, 'sample')} per antenna`],
      ['Levels', `${levelsDb.map((db) => db?.toFixed(1) ?? 'silent').join(', ')} dB of full scale`],
      ['Frames', framesOk + framesFailed > 0 ? frames : 'none'],
    ]),
    json: { signal: { samples, levelsDb, framesOk, framesFailed, snrDb: snrDb ?? null } },
    findings,
  };
}
