// How much a frame's samples can tell of its bits, against what its code needs.
import { messageBits } from '../../fec/rate-matching.js';
import type { ChannelEstimator } from '../receive/channel-estimator.js';
import type { FrameWork } from '../receive/first-pass.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { IM } from '../workspace.js';

/** This many LLRs give their mean information to about 1%. */
const SAMPLED_LLRS = 2048;
/** A prime too large to divide a frame's length, so that the samples spread over every tone and every bit of a label. */
const STRIDE = 1_000_003;
const STEPS_PER_LLR = 8;
/** 1 - H(p), where H is the binary entropy and p = 1 / (1 + exp |LLR|), in the middle of each step. */
const INFORMATION = Float32Array.from({ length: 12 * STEPS_PER_LLR }, (_, step) => {
  const p = 1 / (1 + Math.exp((step + 0.5) / STEPS_PER_LLR));
  return 1 + p * Math.log2(p) + (1 - p) * Math.log2(1 - p);
});

/** Those of the frame's latest pass. */
export function llrsOf({ coder, size }: FrameWork): Float32Array {
  return coder.llrBuffer(size.blocks * size.blockBits);
}

/** The information in a frame's LLRs, taken at their word after `scale`, over that in its message. No decoder succeeds below 1. */
export function llrInformation(llrs: Float32Array, { payload }: FrameWork, scale = 1): number {
  const count = Math.min(SAMPLED_LLRS, llrs.length);
  const stride = STRIDE % llrs.length;
  const steps = scale * STEPS_PER_LLR;
  let total = 0;
  for (let left = count, at = 0; left > 0; left--, at += at + stride < llrs.length ? stride : stride - llrs.length) {
    const step = Math.abs(llrs[at]) * steps;
    total += step >= INFORMATION.length ? 1 : INFORMATION[step | 0];
  }
  return (total * llrs.length) / (count * messageBits(payload.length));
}

/**
 * The same ratio at best: with H known, and every other symbol cancelled. A symbol's SNR s is then the matched filter
 * bound, and Q-QAM carries about log2(1 + s) - log2(1 + (s / Q)^2) / 2 bits.
 */
export function informationBound(layout: OfdmLayout, estimator: ChannelEstimator, work: FrameWork): number {
  const { channel, smoother } = estimator;
  const { code, qam } = work.mode.settings;
  let bits = 0;
  for (const tone of layout.dataTones) {
    let gain = 0;
    for (let rx = 0; rx < smoother.noise.length; rx++) {
      // The smoothed estimate lacks the power of its own error.
      gain += code.antennas * smoother.errorShare[rx];
      for (let tx = 0; tx < code.antennas; tx++) {
        const at = estimator.indexOf(tone, tx, rx);
        gain += (channel[at] ** 2 + channel[at + IM] ** 2) / smoother.noise[rx];
      }
    }
    const snr = (gain * code.slots) / (code.antennas * code.symbols);
    bits += Math.log2((1 + snr) / Math.sqrt(1 + (snr / qam) ** 2));
  }
  return (bits * code.symbols * work.size.blocks) / messageBits(work.payload.length);
}
