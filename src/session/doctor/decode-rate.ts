import { availableParallelism } from 'node:os';
import { counted } from '../../common/plural.js';
import { setting } from '../../common/settings.js';
import { formatSi } from '../../common/units.js';
import type { Finding } from '../../diagnosis/finding.js';
import { blockLength } from '../../dsp/samples.js';
import { DEFAULT_FRAME_BYTES } from '../../link/file-sender.js';
import { MAX_USEFUL_THREADS } from '../../link/pipeline.js';
import { syntheticStream } from '../../link/synthetic-stream.js';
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

const FORMAT = { qam: 16, fec: '1/2' } as const;
/** Low enough that the LDPC decoder has some work, and high enough that a frame needs one pass. */
const CHANNEL = { snrDb: 20, seed: 1, model: { kind: 'awgn' } } as const;
/** The first rounds run on code that is not yet optimised, so the best one counts. */
const ROUNDS = 6;
const ROUND_CPU_SECONDS = 0.06;

function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** Times the receiver on frames that follow each other without a pause. Close the radio first: its threads would count. */
export function checkDecodeRate(
  antennas: number,
  sampleRateHz: number,
  cores = availableParallelism(),
): DecodingReport & { findings: Finding[] } {
  const format = { code: antennas > 2 ? 'phi-4-2' : 'phi-2-2', ...FORMAT };
  const channel = { ...CHANNEL, rxAntennas: antennas, sampleRateHz };
  const { samples: frame } = syntheticStream({ frames: 1, payloadBytes: DEFAULT_FRAME_BYTES, format, channel });
  const receiver = new Receiver({ antennas, sampleRateHz, onFrame: () => {} });
  let decodeRateHz = 0;
  for (let round = 0; round < ROUNDS; round++) {
    const start = cpuSeconds();
    let samples = 0;
    for (; cpuSeconds() - start < ROUND_CPU_SECONDS; samples += blockLength(frame)) receiver.push(frame);
    decodeRateHz = Math.max(decodeRateHz, samples / (cpuSeconds() - start));
  }

  const threads = Math.min(cores, MAX_USEFUL_THREADS);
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
    decoding: { cores, threads, format },
    findings: decodeRateHz * threads < sampleRateHz ? [tooSlow] : [],
  };
}
