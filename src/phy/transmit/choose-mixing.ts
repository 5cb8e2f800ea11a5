import { Random } from '../../dsp/random.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import { fingerprintOf } from '../frame/own-codes.js';
import { BAND, mixingOf, weightAt, type Arrangement, type Mixing } from './mixing.js';

/** Mixings are judged as a two-channel board would receive them, at 20 dB. */
const RX_ANTENNAS = 2;
const SNR = 100;
const PHASES = 4;
/** Channels on which each mixing is tried. A large code gets fewer. */
const MOST_DRAWS = 48;
const LEAST_DRAWS = 6;
/** Multiplications that a search may spend, a few tenths of a second, and the mixings that it should try with them. */
const BUDGET = 2e8;
const WANTED_TRIES = 150;
/** In nats for each real symbol: about 0.02 dB. Less than this is the luck of the draws. */
const LEAST_GAIN = 0.002;
/** A link that adapts comes back to its modes; the bound is for a program that tries code after code. */
const MOST_KEPT = 256;

const chosen = new Map<string, Mixing>();

/**
 * The best mixing found for this code on so many antennas. A poor one can erase symbols outright, and which are poor
 * depends on the code. So it is measured: the search swaps columns and turns phases while that raises the information
 * that a codeword carries over seeded Rayleigh channels. The result is the same on every run.
 */
export function chooseMixing(code: SpaceTimeCode, antennas: number): Mixing {
  const key = `${code.name} ${fingerprintOf(code)} ${antennas}`;
  const mixing = chosen.get(key) ?? search(code, antennas);
  if (chosen.size >= MOST_KEPT) chosen.clear();
  chosen.set(key, mixing);
  return mixing;
}

function search(code: SpaceTimeCode, antennas: number): Mixing {
  const meter = new InformationMeter(code, antennas);
  let [best] = startingPoints(code.antennas, antennas);
  let most = -Infinity;
  const improves = (arrangement: Arrangement): boolean => {
    const information = meter.measure(mixingOf(code, arrangement));
    if (information < most + LEAST_GAIN) return false;
    [best, most] = [arrangement, information];
    return true;
  };
  startingPoints(code.antennas, antennas).forEach(improves);
  const moves = movesFor(code.antennas, antennas);
  for (let move = 0, fruitless = 0; fruitless < moves.length && meter.spent < BUDGET; move++) {
    fruitless = improves(moves[move % moves.length](best)) ? 0 : fruitless + 1;
  }
  return mixingOf(code, best);
}

/** Columns dealt out in turn, and dealt so that those half the code apart meet, as Alamouti's partners in Φ are. */
function startingPoints(count: number, antennas: number): Arrangement[] {
  const inTurn = Array.from({ length: count }, (_, column) => column);
  const half = Math.ceil(count / 2);
  const byPartner = [...inTurn].sort((a, b) => (a % half) - (b % half));
  const byAntenna = [...inTurn].sort((a, b) => (a % antennas) - (b % antennas));
  const paired = inTurn.map((place) => byPartner[byAntenna.indexOf(place)]);
  return [inTurn, paired].map((columns) => ({ antennas, columns, turns: inTurn.map(() => 0) }));
}

/** Every turn of one place's phase, but for the first on each antenna, and every swap of two columns. */
function movesFor(count: number, antennas: number): ((from: Arrangement) => Arrangement)[] {
  const moves: ((from: Arrangement) => Arrangement)[] = [];
  for (let place = antennas; place < count; place++) {
    for (let step = 1; step < PHASES; step++) {
      moves.push((from) => ({ ...from, turns: from.turns.map((t, p) => (p === place ? (t + step / PHASES) % 1 : t)) }));
    }
  }
  for (let a = 0; a < count; a++) {
    for (let b = a + 1; b < count; b++) {
      moves.push((from) => ({ ...from, columns: from.columns.map((_, p, all) => all[p === a ? b : p === b ? a : p]) }));
    }
  }
  return moves;
}

/** The mean of log det(I + SNR G'G) / 2 for each real symbol, where y = G s is one codeword as received. */
class InformationMeter {
  /** Multiplications so far. */
  spent = 0;
  private readonly costPerDraw: number;
  /** Each is [rx][antenna][re, im], at a frequency of its own. */
  private readonly draws: readonly { gains: Float64Array; frequency: number }[];
  /** From each column to each receive antenna: [rx][column][re, im]. */
  private readonly channel: Float64Array;
  /** G', as [real symbol][slot][rx][re, im]. */
  private readonly responses: Float64Array;
  private readonly factor: Float64Array;

  constructor(
    private readonly code: SpaceTimeCode,
    private readonly antennas: number,
  ) {
    const reals = 2 * code.symbols;
    const length = 2 * code.slots * RX_ANTENNAS;
    this.costPerDraw = reals * (2 * length * code.antennas + (reals * length) / 2 + reals ** 2 / 6);
    const count = Math.max(LEAST_DRAWS, Math.min(MOST_DRAWS, Math.floor(BUDGET / WANTED_TRIES / this.costPerDraw)));
    const random = new Random(1);
    this.draws = Array.from({ length: count }, (_, draw) => ({
      gains: Float64Array.from({ length: 2 * RX_ANTENNAS * antennas }, () => Math.SQRT1_2 * random.gaussian()),
      frequency: BAND * ((draw + 0.5) / count - 0.5),
    }));
    this.channel = new Float64Array(2 * RX_ANTENNAS * code.antennas);
    this.responses = new Float64Array(reals * length);
    this.factor = new Float64Array(reals * reals);
  }

  measure(mixing: Mixing): number {
    const { channel, code, antennas, draws } = this;
    let sum = 0;
    for (const { gains, frequency } of draws) {
      for (const share of mixing) {
        const [re, im] = weightAt(share, frequency);
        for (let rx = 0; rx < RX_ANTENNAS; rx++) {
          const from = 2 * (rx * antennas + share.antenna);
          const to = 2 * (rx * code.antennas + share.column);
          channel[to] = re * gains[from] - im * gains[from + 1];
          channel[to + 1] = re * gains[from + 1] + im * gains[from];
        }
      }
      this.respond();
      sum += this.halfLogDeterminant();
    }
    this.spent += draws.length * this.costPerDraw;
    return sum / draws.length / (2 * code.symbols);
  }

  private respond(): void {
    const { channel, responses } = this;
    const row = 2 * this.code.antennas;
    let to = 0;
    for (const matrix of this.code.dispersion) {
      for (let slot = 0; slot < matrix.length; slot += row) {
        for (let rx = 0; rx < channel.length; rx += row) {
          let re = 0;
          let im = 0;
          for (let i = 0; i < row; i += 2) {
            re += matrix[slot + i] * channel[rx + i] - matrix[slot + i + 1] * channel[rx + i + 1];
            im += matrix[slot + i] * channel[rx + i + 1] + matrix[slot + i + 1] * channel[rx + i];
          }
          responses[to++] = re;
          responses[to++] = im;
        }
      }
    }
  }

  /** By Cholesky's factors: it is the sum of the logarithms of their diagonal. */
  private halfLogDeterminant(): number {
    const { responses, factor } = this;
    const reals = 2 * this.code.symbols;
    const length = responses.length / reals;
    let sum = 0;
    for (let a = 0; a < reals; a++) {
      for (let b = 0; b <= a; b++) {
        let entry = 0;
        for (let i = 0; i < length; i++) entry += responses[a * length + i] * responses[b * length + i];
        entry *= SNR;
        for (let k = 0; k < b; k++) entry -= factor[a * reals + k] * factor[b * reals + k];
        factor[a * reals + b] = a === b ? Math.sqrt(1 + entry) : entry / factor[b * reals + b];
      }
      sum += Math.log(factor[a * reals + a]);
    }
    return sum;
  }
}
