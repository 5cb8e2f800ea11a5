// A K-best decoder for any space-time code. Try: phimodem sweep --rx 2 --decoder pic,./examples/k-best.mjs
import { encode, mapBits } from 'phimodem/codes';

const K = 16;
/** For a bit on which all the surviving candidates agree. */
const MAX_LLR = 6;
const list = (length, valueAt) => Array.from({ length }, (_, index) => valueAt(index));
const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);

export default class KBest {
  constructor({ code, qam, rxAntennas }) {
    const [parts, width] = [2 * code.symbols, Math.log2(qam) / 2];
    [this.slots, this.tx, this.rx] = [code.slots, code.antennas, rxAntennas];
    // A codeword is a sum of matrices, each times the real or the imaginary part of a symbol, which is one of the levels.
    const unit = (k) => list(parts, (i) => Number(i === k));
    this.matrices = list(parts, (k) => encode(code, unit(k)));
    this.labels = list(2 ** width, (label) => list(width, (bit) => (label >> bit) & 1));
    this.levels = this.labels.map((bits) => mapBits([...bits, ...bits], qam)[0]);
  }

  decodeSoft({ received, channel, noiseVariance }) {
    const [ySize, hSize] = [2 * this.slots * this.rx, 2 * this.tx * this.rx];
    return list(received.length / ySize, (c) => {
      const [y, H] = [received.subarray(c * ySize, (c + 1) * ySize), channel.subarray(c * hSize)];
      return this.search([...this.matrices.map((A) => this.multiply(A, H)), y], noiseVariance);
    }).flat();
  }

  /** The complex product A H, as [slot][rx][re, im]. */
  multiply(A, H) {
    return list(2 * this.slots * this.rx, (i) => {
      const [slot, rx, im] = [Math.floor(i / 2 / this.rx), (i >> 1) % this.rx, i & 1];
      let sum = 0;
      for (let tx = 0, a = 2 * slot * this.tx, h = 2 * rx; tx < this.tx; tx++, a += 2, h += 2 * this.rx)
        sum += im ? A[a] * H[h + 1] + A[a + 1] * H[h] : A[a] * H[h] - A[a + 1] * H[h + 1];
      return sum;
    });
  }

  /** Takes the columns of [G y], where y = G s + w in real numbers, and returns the LLRs of the bits of s. */
  search(columns, noiseVariance) {
    // Gram-Schmidt makes the system triangular: row k holds only part k, the parts after it, and y.
    const rows = columns.slice(0, -1).map((q, k) => {
      const norm = Math.sqrt(dot(q, q)) || 1;
      const row = columns.slice(k).map((column) => dot(q, column) / norm);
      columns.slice(k + 1).forEach((column, j) => q.forEach((value, i) => (column[i] -= (row[j + 1] * value) / norm)));
      return row;
    });
    // From the last row up, try every level after every candidate, and keep the K with the least |y - G s|^2.
    let paths = [{ cost: 0, chosen: [] }];
    for (const [own, ...later] of rows.toReversed()) {
      paths = paths.flatMap(({ cost, chosen }) => {
        const left = chosen.reduce((rest, level, j) => rest - later[j] * this.levels[level], later.at(-1));
        return this.levels.map((s, level) => ({ cost: cost + (left - own * s) ** 2, chosen: [level, ...chosen] }));
      });
      paths = paths.sort((a, b) => a.cost - b.cost).slice(0, K);
    }
    const least = (k, bit, value) =>
      paths.find(({ chosen }) => this.labels[chosen[k]][bit] === value)?.cost ?? Infinity;
    const llr = (k, bit) =>
      Math.max(-MAX_LLR, Math.min((least(k, bit, 1) - least(k, bit, 0)) / noiseVariance, MAX_LLR));
    return rows.flatMap((_, k) => list(this.labels[0].length, (bit) => llr(k, bit)));
  }
}
