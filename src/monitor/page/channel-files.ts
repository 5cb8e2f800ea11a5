import { TapFitter, tapCount } from '../../recording/channels/tap-fit.js';
import { encodeNpyHeader } from '../../recording/npy-header.js';
import type { SourceInfo } from '../protocol.js';
import type { ChannelEstimate } from './channel-estimate.js';

/** One snapshot, as `--save-channel` writes them and `--channel` reads them. */
export function tapsFile({ rxAntennas, txAntennas, subcarriers, gains }: ChannelEstimate, source: SourceInfo): Blob {
  const taps = tapCount(source);
  const values = new TapFitter(source.fftSize, subcarriers, taps).fit(gains);
  return new Blob([encodeNpyHeader([1, rxAntennas, txAntennas, taps], true, 4), Float32Array.from(values)]);
}

export function responseFile(estimate: ChannelEstimate, { sampleRateHz, fftSize }: SourceInfo): Blob {
  const rows = ['rx,tx,subcarrier,offsetHz,re,im\n'];
  for (let rx = 0; rx < estimate.rxAntennas; rx++) {
    for (let tx = 0; tx < estimate.txAntennas; tx++) {
      estimate.subcarriers.forEach((subcarrier, tone) => {
        const at = estimate.indexOf(rx, tx, tone);
        const gain = [at, at + 1].map((index) => estimate.gains[index].toPrecision(7));
        rows.push(`${[rx, tx, subcarrier, (subcarrier * sampleRateHz) / fftSize, ...gain].join()}\n`);
      });
    }
  }
  return new Blob(rows, { type: 'text/csv' });
}
