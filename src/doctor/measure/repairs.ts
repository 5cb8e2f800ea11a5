// Ways to undo a wrong reading of stored numbers, on the values that it gave. Each is tried on the real receiver.
import type { SampleBlock } from '../../dsp/samples.js';

const INT16_RANGE = 2 ** 15;

/** Exchanges the upper and lower halves of the values' range, which is what reading the sign wrongly does. */
function withOtherSign(block: SampleBlock): SampleBlock {
  const [low, high] = [Math.min, Math.max].map((pick) => pick(...block.map((own) => own.reduce((a, b) => pick(a, b)))));
  const range = 2 ** Math.round(Math.log2(high - low));
  const period = Math.abs((high - low) / range - 1) < 2 ** -6 ? range : high - low;
  return block.map((own) => own.map((value) => (value < (low + high) / 2 ? value - low : value - low - period)));
}

function withBytesExchanged(block: SampleBlock): SampleBlock {
  const exchanged = (code: number): number => ((code << 24) >> 16) | ((code >> 8) & 0xff);
  return block.map((own) => own.map((value) => exchanged(Math.round(value * INT16_RANGE)) / INT16_RANGE));
}

function withQMoved(samples: number): (block: SampleBlock) => SampleBlock {
  return (block) => block.map((own) => own.map((value, at) => (at % 2 ? (own[at + 2 * samples] ?? 0) : value)));
}

/** In a stream that begins with a Q, each sample is one antenna's Q and the next antenna's I. */
function fromSecondValue(block: SampleBlock): SampleBlock {
  return block.map((own, rx) => {
    const [next, later] = rx + 1 < block.length ? [block[rx + 1], 0] : [block[0], 2];
    return own.map((_, at) => (at % 2 ? (next[at - 1 + later] ?? 0) : own[at + 1]));
  });
}

export const REPAIRS = {
  sign: withOtherSign,
  byteOrder: withBytesExchanged,
  lateQ: withQMoved(1),
  earlyQ: withQMoved(-1),
  firstValue: fromSecondValue,
};

export type Repair = keyof typeof REPAIRS;
