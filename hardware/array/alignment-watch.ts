import { LinkError } from '../../src/common/errors.js';
import { counted } from '../../src/common/plural.js';
import type { SoapyDevice } from '../soapy/device.js';
import { toSeconds } from '../streaming/pump.js';

/** Boards may see one PPS edge a tick apart, and each frame measures delays of a few samples. */
const TOLERANCE_SAMPLES = 2;
/** A disagreement counts only if it is seen this many times in a row, since one reading may be wrong. */
const CONFIRMATIONS = { now: 3, edges: 2 };

type Clock = Pick<SoapyDevice, 'label' | 'timeNs'>;

/** Checks that the boards of an array keep the common time that they were given. */
export class AlignmentWatch {
  private edges: readonly bigint[];
  private disagreements = 0;

  constructor(
    private readonly boards: readonly Clock[],
    private readonly sampleRateHz: number,
  ) {
    this.edges = this.lastEdges();
  }

  /** Compares the boards' clocks now. It cannot detect an offset shorter than one call to a board. */
  requireSameTime(): void {
    const [first, ...others] = this.boards;
    for (const board of others) {
      const offset = (): number => {
        const [before, own, after] = [first.timeNs(), board.timeNs(), first.timeNs()];
        return Math.max(0, toSeconds(before - own), toSeconds(own - after));
      };
      const seconds = Math.min(...Array.from({ length: CONFIRMATIONS.now }, offset));
      if (this.isTooFar(seconds)) throw this.apart(board, seconds);
    }
  }

  /** Compares the times at which the boards saw the last PPS edge, which is exact but needs a new edge. */
  compareEdges(): void {
    const edges = this.lastEdges();
    // An edge may have come between the readings, and boards that have lost only their PPS are still in step.
    const comparable =
      this.boards[0].timeNs('PPS') === edges[0] && edges.every((edge, index) => edge !== this.edges[index]);
    this.edges = edges;
    if (!comparable) return;
    const offsets = edges.map((edge) => Math.abs(toSeconds(edge - edges[0])));
    const odd = offsets.findIndex((seconds) => this.isTooFar(seconds));
    this.disagreements = odd < 0 ? 0 : this.disagreements + 1;
    if (this.disagreements >= CONFIRMATIONS.edges) throw this.apart(this.boards[odd], offsets[odd]);
  }

  private lastEdges(): bigint[] {
    return this.boards.map((board) => board.timeNs('PPS'));
  }

  private isTooFar(seconds: number): boolean {
    return seconds * this.sampleRateHz > TOLERANCE_SAMPLES;
  }

  private apart({ label }: Clock, seconds: number): LinkError {
    return new LinkError(
      `${label} is ${counted(Math.round(seconds * this.sampleRateHz), 'sample')} out of step with ${this.boards[0].label}; ` +
        'check that both get the same 10 MHz reference and PPS',
    );
  }
}
