import { availableParallelism } from 'node:os';
import { wallSeconds } from '../../../hardware/streaming/waiting.js';
import { counted } from '../../common/plural.js';
import { setting } from '../../common/settings.js';
import { formatSi } from '../../common/units.js';
import type { Finding } from '../finding.js';
import { blockLength } from '../../dsp/samples.js';
import { MAX_USEFUL_THREADS } from '../../stream/pipeline.js';
import { usualFormat, usualFrames } from '../../stream/warm-up.js';
import { Receiver } from '../../phy/receiver.js';
import type { FrameHeader } from '../../phy/report.js';

/** How fast this host decodes. */
export interface DecodingReport {
  /** Samples per antenna and second, on one core. */
  readonly decodeRateHz: number;
  readonly decoding: {
    readonly cores: number;
    /** How many of them a receiver can use. */
    readonly threads: number;
    /** The frames that were timed. */
    readonly format: Pick<FrameHeader, 'code' | 'qam' | 'fec'>;
  };
}

/** The first rounds run on code that is not yet optimised, so the best one counts. A host that seems slow gets more. */
const ROUNDS = { least: 6, most: 40 };
const PASSES_PER_ROUND = 3;

function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** The clock counts other programs, and the CPU time counts V8's compiler threads, so the lesser is nearer the truth. */
function secondsFor(work: () => void): number {
  const [wall, cpu] = [wallSeconds(), cpuSeconds()];
  work();
  return Math.min(wallSeconds() - wall, cpuSeconds() - cpu);
}

/** Times the receiver on frames that follow each other without a pause. Close the radio first: its threads would count. */
export function checkDecodeRate(
  antennas: number,
  sampleRateHz: number,
  { cores = availableParallelism(), mostThreads = Infinity } = {},
): DecodingReport & { findings: Finding[] } {
  const threads = Math.min(cores, mostThreads, MAX_USEFUL_THREADS);
  const frames = usualFrames(antennas, sampleRateHz);
  const receiver = new Receiver({ antennas, sampleRateHz, onFrame: () => {} });
  let decodeRateHz = 0;
  const isTooSlow = () => decodeRateHz * threads < sampleRateHz;
  for (let round = 0; round < ROUNDS[isTooSlow() ? 'most' : 'least']; round++) {
    const seconds = secondsFor(() => Array.from({ length: PASSES_PER_ROUND }, () => receiver.push(frames)));
    decodeRateHz = Math.max(decodeRateHz, (PASSES_PER_ROUND * blockLength(frames)) / seconds);
  }

  const limit = threads < cores ? `can use ${threads} of its ${cores} cores` : `has ${counted(cores, 'core')}`;
  const tooSlow: Finding = {
    kind: 'slow-host',
    message:
      `This host decodes about ${formatSi(decodeRateHz, 'sample/s', 2)} per core and ${limit}, ` +
      `so it falls behind a steady sender at ${formatSi(sampleRateHz, 'sample/s')}.`,
    remedy: `Lower the ${setting('sampleRateHz')} at both ends, or receive with ${setting('record')} and decode afterwards.`,
  };
  return {
    decodeRateHz,
    decoding: { cores, threads, format: usualFormat(antennas) },
    findings: isTooSlow() ? [tooSlow] : [],
  };
}
