// One frame's note in words. It uses nothing of the page, so that tests can read it.
import type { EvidenceNote, FrameNote, PowerStep } from '../protocol.js';
import { brief, errorRateText, fecName, fixed, scaleFor, withPrefix, type Scale } from './format.js';

export type Fact = readonly [title: string, text: string];

const REMEDIES: Record<NonNullable<EvidenceNote['savedBy']>, string> = {
  priors: 'detecting it again with what error correction had learnt',
  tracking: 'following the channel as it moved',
  limiter: 'limiting a narrow interferer',
  model: 'estimating the channel and the noise again from the data',
  'without-antenna': 'leaving out one receive antenna',
};

export function stepText({ index, count, powerDb }: PowerStep): string {
  return `step ${index + 1} of ${count}, ${powerDb === 0 ? 'at' : `${brief(-powerDb)} dB below`} full power`;
}

/** The unit for times inside this frame. */
export function timeScale({ sampleCount }: FrameNote, sampleRateHz: number): Scale {
  const { unit, factor } = scaleFor(sampleCount / sampleRateHz, 's', 1e-6);
  return { unit, factor: factor * sampleRateHz };
}

export function fateText({ fate, failure, passes, evidence }: FrameNote): string {
  if (fate === 'good') return 'It decoded at the first pass.';
  if (evidence?.savedBy)
    return `Its first pass failed. It was saved at pass ${passes}, by ${REMEDIES[evidence.savedBy]}.`;
  const after = passes > 0 ? ` after ${passes} ${passes === 1 ? 'pass' : 'passes'}` : '';
  const hurry = evidence?.outOfTime ? ' This host had no time left for more.' : '';
  return `It was lost${after}: ${failure ?? 'it has no payload'}.${hurry}`;
}

function rawBerText({ rawBer, estimatedRawBer, evmDb }: FrameNote): string {
  if (rawBer !== null) return errorRateText(rawBer);
  if (estimatedRawBer !== null) return `≈ ${errorRateText(estimatedRawBer)}, estimated`;
  return evmDb === null ? 'not measured' : 'unknown';
}

export function figuresOf(note: FrameNote, rxAntennas: number): Fact[] {
  const { code, qam, fec, snrDb, snrAntennas, evmDb, rawBer, cfoHz, clockOffsetPpm, passes, step } = note;
  const live = snrAntennas !== null && snrAntennas < rxAntennas ? ` on ${snrAntennas} RX` : '';
  // Against the nearest points, the error can only be understated.
  const evm = evmDb === null ? 'not measured' : `${rawBer === null ? '≥ ' : ''}${fixed(evmDb, 1)} dB`;
  return [
    ['Mode', `${code}, ${qam}-QAM, ${fec === 'none' ? 'no FEC' : fecName(fec)}`],
    ...(step ? [['Power', stepText(step)] as const] : []),
    ['Passes', String(passes)],
    ['SNR', snrDb === null ? 'not measured' : `${fixed(snrDb, 1)} dB${live}`],
    ['EVM', evm],
    ['Raw BER', rawBerText(note)],
    ['Carrier offset', withPrefix(Math.round(cfoHz), 'Hz', 3)],
    ['Clock offset', clockOffsetPpm === null ? 'not measured' : `${fixed(clockOffsetPpm, 1)} ppm`],
  ];
}

function againstSignal(db: number): string {
  return `${fixed(Math.abs(db), 0)} dB ${db < 0 ? 'below' : 'above'} the signal`;
}

function bandText({ lowHz, highHz }: { lowHz: number; highHz: number }): string {
  const { unit, factor } = scaleFor(Math.max(-lowHz, highHz), 'Hz');
  return `${brief(lowHz / factor, 2)} to ${brief(highHz / factor, 2)} ${unit}`;
}

/** Why the receiver did not search the frame for disturbances, if it did not. */
export function whyUnexamined({ fate, evidence }: FrameNote): string | undefined {
  if (evidence?.modelled) return undefined;
  if (fate === 'good') return 'The receiver looks for disturbances only in a frame whose first pass fails.';
  if (fate === 'rescued') return 'A quick remedy saved this frame before the receiver looked for disturbances.';
  if (!evidence) return 'The receiver could not decode this frame at all, so it did not look for disturbances.';
  return 'The receiver made no later pass that looks for disturbances.';
}

/** What the receiver found. What it did not look for is left out. */
export function evidenceOf(note: FrameNote, sampleRateHz: number): Fact[] {
  const { evidence, interferer } = note;
  const { unit, factor } = timeScale(note, sampleRateHz);
  const time = (sample: number): string => brief(sample / factor, 3);
  const facts: Fact[] = [];
  if (interferer) {
    const fate = interferer.cancelled ? 'cancelled throughout' : 'under the preamble';
    facts.push(['Interferer', `${againstSignal(interferer.overSignalDb)}, ${fate}`]);
  }
  if (!evidence) return facts;
  const { interference, narrowband, gainSteps, slips, dopplerHz, suspectAntenna } = evidence;
  if (narrowband) facts.push(['Narrow signal', `${againstSignal(narrowband.overSignalDb)}, ${bandText(narrowband)}`]);
  if (!evidence.modelled) return facts;
  if (interference) {
    facts.push(
      ['Interference', againstSignal(interference.overSignalDb)],
      ['Its time', `${time(interference.fromSample)} to ${time(interference.toSample)} ${unit}`],
      ['Its band', bandText(interference)],
    );
  } else facts.push(['Interference', 'none found']);
  const steps = gainSteps.map(
    ({ db, atSample }) => `${db > 0 ? '+' : ''}${fixed(db, 1)} dB at ${time(atSample)} ${unit}`,
  );
  const lost = slips.map(
    ({ samples, atSample }) => `${Math.abs(samples)}${samples < 0 ? ' repeated' : ''} at ${time(atSample)} ${unit}`,
  );
  facts.push(
    ['Gain steps', steps.join('; ') || 'none found'],
    ['Lost samples', lost.join('; ') || 'none found'],
    ['Doppler', dopplerHz >= 1 ? `about ${withPrefix(dopplerHz, 'Hz', 2)}` : 'none found'],
  );
  if (suspectAntenna !== undefined) facts.push(['Fits the model worst', `RX ${suspectAntenna}`]);
  return facts;
}
