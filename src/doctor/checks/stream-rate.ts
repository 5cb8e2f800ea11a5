import type { SoapyRadio } from '../../../hardware/soapy-radio.js';
import { wallSeconds } from '../../../hardware/streaming/waiting.js';
import { InputError } from '../../common/errors.js';
import { setting } from '../../common/settings.js';
import { formatSi } from '../../common/units.js';
import { formatPercent, type Finding } from '../finding.js';
import { createBlock } from '../../dsp/samples.js';

/** One try at taking a radio's samples, without decoding them. */
export interface StreamTrial {
  readonly rxAntennas: number;
  readonly sampleRateHz: number;
  readonly seconds: number;
  readonly lostShare: number;
  /** False if the samples carry no usable time, so that short gaps go unnoticed. */
  readonly timestamped: boolean;
}

/** Whether a radio's samples reach this host. */
export interface StreamReport {
  /** The first is at the rate asked for. While samples are lost, each next one is at half the rate. */
  readonly trials: readonly StreamTrial[];
  /** The highest of those rates that lost nothing. */
  readonly sustainedRateHz: number | null;
  readonly timestamped: boolean;
}

const BLOCK_SAMPLES = 65536;
/** Without timestamps, loss is judged by the host's clock, which cannot see what waits in the driver's buffers. */
const UNTIMED_SLACK_SECONDS = 0.3;
const MOST_HALVINGS = 3;

/** Takes samples as fast as they come, without decoding them, and counts what is lost. */
export async function tryStream(radio: SoapyRadio, seconds: number, signal?: AbortSignal): Promise<StreamTrial> {
  const { rxAntennas, sampleRateHz } = radio;
  const block = createBlock(radio.rxAntennas, BLOCK_SAMPLES);
  const start = wallSeconds();
  let [received, lost] = [0, 0];
  // It ends on a short read, which shows that nothing waits in the ring.
  for (let elapsed = 0, behind = false; elapsed < (behind ? 2 : 1) * seconds || received === 0;) {
    signal?.throwIfAborted();
    const result = await radio.read(block);
    received += result.count;
    lost += result.lost;
    behind = result.count === BLOCK_SAMPLES;
    elapsed = wallSeconds() - start;
  }
  const due = (wallSeconds() - start - UNTIMED_SLACK_SECONDS) * sampleRateHz;
  if (!radio.timestamped) lost = Math.max(lost, due - received);
  return { rxAntennas, sampleRateHz, seconds, lostShare: lost / (received + lost), timestamped: radio.timestamped };
}

/** Halves the rate until nothing is lost, or the board can go no lower. */
export async function tryLowerRates(
  first: StreamTrial,
  open: (sampleRateHz: number) => Promise<SoapyRadio>,
  signal?: AbortSignal,
): Promise<StreamTrial[]> {
  const trials = [first];
  for (let last = first; last.lostShare > 0 && trials.length <= MOST_HALVINGS; trials.push(last)) {
    const radio = await open(last.sampleRateHz / 2).catch((error: unknown) => {
      if (!(error instanceof InputError)) throw error;
    });
    if (!radio) break;
    last = await tryStream(radio, first.seconds, signal).finally(() => radio.close());
  }
  return trials;
}

export function judgeTrials(trials: readonly StreamTrial[]): StreamReport & { findings: Finding[] } {
  const [first] = trials;
  const sustainedRateHz = trials.find(({ lostShare }) => lostShare === 0)?.sampleRateHz ?? null;
  const lower = sustainedRateHz
    ? `Use ${setting('sampleRateHz')} ${sustainedRateHz} at both ends, which lost nothing. For more, try`
    : 'No lower rate that was tried cured it. Try';
  const loss: Finding = {
    kind: 'slow-host',
    message: `At ${formatSi(first.sampleRateHz, 'sample/s')}, ${formatPercent(first.lostShare)} of the samples are lost on the way from the radio.`,
    remedy: `${lower} ${setting('streamFormat')} CS16, a USB 3 or network port of the radio's own, and closing other programs.`,
  };
  return { trials, sustainedRateHz, timestamped: first.timestamped, findings: first.lostShare > 0 ? [loss] : [] };
}
