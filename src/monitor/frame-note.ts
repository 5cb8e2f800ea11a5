import { fromDb, toDb } from '../dsp/samples.js';
import { mean } from '../dsp/statistics.js';
import { OfdmLayout } from '../phy/frame/ofdm-layout.js';
import type { FrameEvidence, FrameReport, NoiseMap } from '../phy/report.js';
import type { EvidenceNote, Figures, FrameNote, Mode, PowerStep, SourceInfo, Tensor } from './protocol.js';

/** A dead antenna's SNR reads -10 dB or less, from the error of the estimate alone. One in a fade is nearer the best. */
const DEAD = { underDb: -6, belowBestDb: 12 };

/** @param snrs each receive antenna's, as a ratio of powers */
export function snrOverLiveAntennas(snrs: readonly number[]): Pick<Figures, 'snrDb' | 'snrAntennas'> {
  const least = Math.min(fromDb(DEAD.underDb), Math.max(...snrs) / fromDb(DEAD.belowBestDb));
  const live = snrs.filter((snr) => snr >= least);
  return live.length > 0 ? { snrDb: toDb(mean(live)), snrAntennas: live.length } : { snrDb: null, snrAntennas: null };
}

export function modeOf({ header: { code, qam, fec }, decoder }: FrameReport): Mode {
  return { code, qam, fec, decoder };
}

function fateOf({ payload, evidence }: FrameReport): FrameNote['fate'] {
  return payload ? (evidence ? 'rescued' : 'good') : 'failed';
}

/**
 * A bit whose log-likelihood ratio is L is wrong with probability 1 / (1 + exp |L|). That holds only if the first pass
 * was right about the noise and the channel, so there is no estimate for a frame that was disturbed.
 */
function estimatedRawBer({ detail, evidence, interferer }: FrameReport): number | null {
  if (!detail?.soft || detail.rawBitErrors !== undefined || !evidence?.modelled || interferer) return null;
  const { interference, narrowband, suspectAntenna, gainSteps, slips, dopplerHz } = evidence;
  if ((interference ?? narrowband ?? suspectAntenna) !== undefined) return null;
  if (gainSteps.length + slips.length > 0 || dopplerHz > 0) return null;
  const { llrs } = detail.soft;
  return llrs.reduce((sum, llr) => sum + 1 / (1 + Math.exp(Math.abs(llr))), 0) / llrs.length;
}

function withoutLevels({ interference, ...others }: FrameEvidence): EvidenceNote {
  if (!interference) return others;
  const { fromSample, rowSamples } = interference.map;
  return { ...others, interference: { ...interference, map: { fromSample, rowSamples } } };
}

export function bandOf({ fftSize, prefix, sampleRateHz }: SourceInfo): [low: number, high: number] {
  const { subcarriers } = new OfdmLayout({ fftSize, prefix });
  const spacingHz = sampleRateHz / fftSize;
  return [(subcarriers[0] - 1 / 2) * spacingHz, (subcarriers[subcarriers.length - 1] + 1 / 2) * spacingHz];
}

export function noiseMapTensor({ columns, levelsDb }: NoiseMap): Tensor {
  return { shape: [levelsDb.length / columns, columns], values: Float32Array.from(levelsDb) };
}

/** @param withEvm false if the frame's EVM would mislead */
export function noteOf(report: FrameReport, id: number, withEvm: boolean, step?: PowerStep): FrameNote {
  const { header, payload, detail, evidence, decoder, sampleCount, cfoHz } = report;
  const { code, qam, fec, sequence, payloadBytes } = header;
  const { snrDb, snrAntennas } = snrOverLiveAntennas(report.antennaSnrDb.map(fromDb));
  return {
    id,
    sequence,
    code,
    qam,
    fec,
    decoder,
    fate: fateOf(report),
    failure: report.failure ?? null,
    failureKind: report.failureKind ?? null,
    passes: evidence?.iterations ?? (payload ? 1 : 0),
    sampleCount,
    payloadBytes,
    snrDb,
    snrAntennas,
    cfoHz,
    clockOffsetPpm: report.unmeasured?.includes('clockOffsetPpm') ? null : report.clockOffsetPpm,
    evmDb: detail && withEvm ? detail.evmDb : null,
    rawBer: detail?.rawBitErrors === undefined ? null : detail.rawBitErrors / detail.codedBits,
    estimatedRawBer: estimatedRawBer(report),
    step: step ?? null,
    interferer: report.interferer ?? null,
    evidence: evidence ? withoutLevels(evidence) : null,
  };
}
