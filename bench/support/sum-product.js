/** Keeps a check from ever being certain, which would divide by zero. It limits a message to an LLR of 28. */
const MOST_CERTAIN = 1 - 1e-12;
const LARGEST_LLR = 100;

/** The parity-check matrix in sparse form: for each check, layer by layer, the bits that it reads. */
export function parityChecks({ z, layers }) {
  return layers.flatMap((layer) =>
    Array.from({ length: z }, (_, row) => layer.map(({ column, shift }) => column * z + ((row + shift) % z))),
  );
}

/**
 * Layered sum-product decoding in double precision: the yardstick for the kernel.
 *
 * Beliefs and messages are odds, P(0) / P(1). A check tells each of its bits the odds (1 + p) / (1 - p), where p is
 * the product over its other bits of P(0) - P(1) = (odds - 1) / (odds + 1).
 */
export class SumProductDecoder {
  constructor(code) {
    this.checks = parityChecks(code);
  }

  /** The likeliest value of each bit of the codeword, given ln(P(0) / P(1)) for each. */
  decode(llrs, maxIterations) {
    const beliefs = new Float64Array(llrs).map((llr) => Math.exp(Math.min(Math.max(llr, -LARGEST_LLR), LARGEST_LLR)));
    const messages = this.checks.map((bits) => bits.map(() => 1));
    const holds = (bits) => bits.reduce((ones, bit) => ones + Number(beliefs[bit] < 1), 0) % 2 === 0;
    for (let iteration = 0; iteration < maxIterations && !this.checks.every(holds); iteration++) {
      this.checks.forEach((bits, check) => updateCheck(bits, messages[check], beliefs));
    }
    return Uint8Array.from(beliefs, (odds) => Number(odds < 1));
  }
}

function updateCheck(bits, messages, beliefs) {
  let product = MOST_CERTAIN;
  for (let i = 0; i < bits.length; i++) {
    beliefs[bits[i]] /= messages[i];
    product *= bias(beliefs[bits[i]]);
  }
  for (let i = 0; i < bits.length; i++) {
    const others = product / bias(beliefs[bits[i]]);
    messages[i] = (1 + others) / (1 - others);
    beliefs[bits[i]] *= messages[i];
  }
}

/** P(0) - P(1), kept from zero so that it can be divided out of a product. */
function bias(odds) {
  return (odds - 1) / (odds + 1) || 1e-12;
}
