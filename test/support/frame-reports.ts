import { FileSender } from '../../src/link/file-sender.js';

const FRAME_SAMPLES = 1000;

/** What a receiver would report of a good frame, with the frames back to back from sample 0. */
export function goodReport(payload, sequence, { kind = 'file', ...changes } = {}) {
  return {
    header: { code: 'phi-4-2', rotation: 'best', qam: 16, fec: '1/2', kind, sequence, payloadBytes: payload.length },
    payload,
    decoder: 'pic',
    startSample: sequence * FRAME_SAMPLES,
    sampleCount: FRAME_SAMPLES,
    snrDb: 20,
    antennaSnrDb: [20],
    cfoHz: 0,
    clockOffsetPpm: 0,
    txDriftHz: [0],
    ...changes,
  };
}

/** The reports of a file that crossed a perfect link. */
export async function fileReports(bytes, frameBytes, passes = 1) {
  const reports = [];
  for await (const { payload } of (await FileSender.fromBytes(bytes, frameBytes)).frames(passes)) {
    reports.push(goodReport(payload, reports.length));
  }
  return reports;
}
