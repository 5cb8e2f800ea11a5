import { availableParallelism } from 'node:os';
import { counted } from '../../common/plural.js';
import { setting } from '../../common/settings.js';
import { formatSi } from '../../common/units.js';
import type { Finding } from '../../diagnosis/finding.js';
import { Random } from '../../dsp/random.js';
import { blockLength, createBlock, type SampleBlock } from '../../dsp/samples.js';
import { DEFAULT_FRAME_BYTES } from '../../link/file-sender.js';
import { MAX_USEFUL_THREADS } from '../../link/pipeline.js';
import { Receiver } from '../../phy/receiver.js';
import type { FrameHeader } from '../../phy/report.js';
import { Transmitter } from '../../phy/transmit/transmitter.js';
import { phiCode } from '../../stbc/phi.js';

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
/** About 20 dB below the frames, so that the LDPC decoder has some work. */
const NOISE_SPAN = 0.12;
/** The first rounds run on code that is not yet optimised, so the best one counts. */
const ROUNDS = 6;
const ROUND_CPU_SECONDS = 0.06;

function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** A frame as `antennas` antennas would hear it, through random real gains and noise. */
function heardFrame(transmitter: Transmitter, antennas: number): SampleBlock {
  const random = new Random(1);
  const sent = transmitter.transmit(random.bytes(DEFAULT_FRAME_BYTES));
  return createBlock(antennas, blockLength(sent)).map((silence) => {
    const gains = sent.map(() => (random.below(2) - 0.5) * (1 + 2 * random.uniform()));
    const noise = (): number => NOISE_SPAN * (random.uniform() - 0.5);
    return silence.map((_, k) => sent.reduce((sum, antenna, tx) => sum + gains[tx] * antenna[k], noise()));
  });
}

/** Times the receiver on frames that follow each other without a pause. Close the radio first: its threads would count. */
export function checkDecodeRate(
  antennas: number,
  sampleRateHz: number,
  cores = availableParallelism(),
): DecodingReport & { findings: Finding[] } {
  const code = phiCode(antennas > 2 ? 4 : 2, 2);
  const frame = heardFrame(new Transmitter({ code, ...FORMAT }), antennas);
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
    decoding: { cores, threads, format: { code: code.name, ...FORMAT } },
    findings: decodeRateHz * threads < sampleRateHz ? [tooSlow] : [],
  };
}
