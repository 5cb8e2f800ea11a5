import type { FrameHeader, FrameReport } from '../../phy/report.js';
import { differingBits } from '../results/statistics.js';
import { decodeAnnouncement, knownData, type Announcement } from './payloads.js';

/** What one decoder made of a frame. A figure is absent if the decoder never got to the payload. */
export interface Outcome {
  readonly intact: boolean;
  readonly bitErrors?: number;
  readonly rawBitErrors?: number;
  readonly evmDb?: number;
}

/** A frame of the kind `measure` whose header was read, reduced to what the counts need. */
export interface Sighting extends Pick<FrameReport, 'header' | 'startSample' | 'sampleCount' | 'snrDb'> {
  /** One for each decoder. */
  readonly outcomes: readonly Outcome[];
  readonly announcement?: Announcement;
  /** It passed its CRC, yet holds neither the known data nor an announcement. */
  readonly foreign: boolean;
}

export function knownPayload(header: FrameHeader): Uint8Array | undefined {
  return header.kind === 'measure' ? knownData(header) : undefined;
}

/** @param reports of one frame, from each decoder */
export function sightingOf(reports: readonly FrameReport[]): Sighting {
  const [{ header, startSample, sampleCount, snrDb }] = reports;
  const known = knownData(header);
  const outcomes = reports.map(({ payload, damagedPayload, detail }): Outcome => {
    const received = payload ?? damagedPayload;
    const bitErrors = received && differingBits(known, received);
    const intact = payload !== undefined && bitErrors === 0;
    return { intact, bitErrors, rawBitErrors: detail?.rawBitErrors, evmDb: detail?.evmDb };
  });
  const other = outcomes.some(({ intact }) => intact) ? undefined : reports.find(({ payload }) => payload)?.payload;
  const announcement = other && decodeAnnouncement(other);
  return {
    header,
    startSample,
    sampleCount,
    // A decoder that cannot take the frame's code has only the preamble's rougher figure.
    snrDb: reports.find(({ detail }) => detail)?.snrDb ?? snrDb,
    outcomes,
    announcement,
    foreign: other !== undefined && !announcement,
  };
}
