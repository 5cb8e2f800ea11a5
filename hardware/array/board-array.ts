import { InputError } from '../../src/common/errors.js';
import { setting } from '../../src/common/settings.js';
import { formatHz } from '../../src/common/units.js';
import { DIRECTIONS, isOwnSource, VERBS, type AntennaRequest, type StreamFormat } from '../../src/settings/radio.js';
import type { Direction } from '../radio.js';
import type { ChainSettings } from '../settings.js';
import type { SoapyDevice } from '../soapy/device.js';
import type { SoapyLibrary } from '../soapy/library.js';
import { setupStream } from '../soapy/stream.js';
import { attempt, type BoardStream } from '../streaming/pump.js';
import { AlignmentWatch } from './alignment-watch.js';
import { openBoard, type Board, type BoardRequest, type Chain } from './board.js';
import { commonRate, setRate, type Warn } from './configure.js';
import { FrontEnds } from './front-ends.js';
import { requireDistinct, requireNamedBoard } from './identity.js';
import { chainsOf, planAntennas, type Plan, type Share } from './plan.js';
import { reportBoard, type BoardReport } from './report.js';
import { alignTime, awaitLock, clockRuns, requireAlignable, selectSources } from './synchronise.js';

export interface ArrayRequest extends AntennaRequest {
  readonly boards: readonly BoardRequest[];
  readonly sampleRateHz: number;
  readonly tx: ChainSettings;
  readonly rx: ChainSettings;
  readonly streamFormat: StreamFormat;
}

/** Wider than the steps of a clock's synthesiser. */
const MASTER_CLOCK_TOLERANCE = 1e-5;

/** The boards of one radio, set up in the order that drivers need. It lives in the control thread. */
export class BoardArray {
  sampleRateHz = NaN;
  /** There from the time that the boards have their rate. */
  frontEnds!: FrontEnds;
  readonly streams: Record<Direction, BoardStream[]> = { tx: [], rx: [] };
  private readonly devices: SoapyDevice[] = [];
  private readonly aligned = new Set<Board>();
  private readonly locked = new Set<Board>();
  private readonly watches: AlignmentWatch[] = [];
  private boards: readonly Board[] = [];
  private plan: Plan = { tx: [], rx: [] };

  constructor(
    private readonly library: SoapyLibrary,
    private readonly warn: Warn,
  ) {}

  /** Call `close` afterwards even if this throws. */
  open(request: ArrayRequest, drivers: readonly string[]): void {
    const groups = this.setClocksAndRates(request, drivers);
    this.frontEnds.configure(() => {
      // Some drivers need both streams set up before either starts.
      for (const direction of DIRECTIONS) {
        for (const share of this.plan[direction])
          this.streams[direction].push(
            this.setupStream(share, direction, request, groups.flat().includes(share.board)),
          );
      }
    });
    // Setting up a stream can change a B210's master clock, and moves its time, so these come last.
    this.sampleRateHz = commonRate(this.chains(), request.sampleRateHz, this.warn);
    this.alignTimes(groups);
  }

  /** Opens the boards and sets nothing. */
  openBoards(request: ArrayRequest, drivers: readonly string[]): readonly Board[] {
    const boards: Board[] = [];
    for (const [index, wanted] of request.boards.entries()) {
      const board = openBoard(this.library, wanted, index, { drivers, warn: this.warn }, (device) =>
        this.devices.push(device),
      );
      requireDistinct(board, boards);
      requireNamedBoard(this.library, board, this.warn);
      boards.push(board);
    }
    return (this.boards = boards);
  }

  /** Opens the boards and sets their clocks, rate and time. It tunes nothing and sets up no stream. */
  synchronise(request: ArrayRequest, drivers: readonly string[]): void {
    const groups = this.setClocksAndRates(request, drivers);
    this.sampleRateHz = commonRate(this.chains(), request.sampleRateHz, this.warn);
    this.alignTimes(groups);
  }

  /** Throws unless the boards of each array have the same time now. */
  requireAligned(): void {
    for (const watch of this.watches) watch.requireSameTime();
  }

  /** Throws once the boards of an array have come apart. Call it every second or so. */
  watchAlignment(): void {
    for (const watch of this.watches) watch.compareEdges();
  }

  boardReports(): BoardReport[] {
    return this.boards.map((board) =>
      reportBoard(board, { locked: this.locked.has(board), aligned: this.aligned.has(board) }),
    );
  }

  /** A direction whose pump is stuck in a call still uses its streams and devices, so those are only silenced. */
  close(stuck: readonly Direction[]): void {
    for (const direction of DIRECTIONS) {
      for (const { handle } of this.streams[direction].splice(0)) {
        const device = this.devices[handle.device.board];
        if (!stuck.includes(direction)) attempt(() => device.call('closeStream', handle.pointer));
        else if (direction === 'tx') attempt(() => device.call('deactivateStream', handle.pointer, 0, 0));
      }
    }
    const inUse = stuck.flatMap((direction) => this.plan[direction].map(({ board }) => board.device));
    for (const device of this.devices.splice(0)) if (!inUse.includes(device)) attempt(() => device.close());
  }

  /** Returns the sets of boards that must agree on the time. */
  private setClocksAndRates(request: ArrayRequest, drivers: readonly string[]): Board[][] {
    this.plan = planAntennas(this.openBoards(request, drivers), request);
    const groups = this.arrayGroups();
    for (const board of this.boards) {
      if (this.sharesOf(board).length > 0) this.setClocks(board, groups.flat().includes(board), request.sampleRateHz);
      else this.warn(`${board.device.label} is not used, since the other boards have all the antennas needed`);
    }
    for (const chain of this.chains()) setRate(chain, request.sampleRateHz, this.warn);
    this.frontEnds = new FrontEnds(this.plan, request, this.warn);
    return groups;
  }

  /** Every channel that streams, spare ones too. */
  private chains(): Chain[] {
    return DIRECTIONS.flatMap((direction) => [
      ...chainsOf(this.plan, direction, 'channels'),
      ...chainsOf(this.plan, direction, 'spare'),
    ]);
  }

  private sharesOf(board: Board): Share[] {
    return [...this.plan.tx, ...this.plan.rx].filter((share) => share.board === board);
  }

  /** The sets of boards that must agree on the time. */
  private arrayGroups(): Board[][] {
    const [tx, rx] = DIRECTIONS.map((direction) => {
      const boards = this.plan[direction].map((share) => share.board);
      if (boards.length < 2) return [];
      requireAlignable(boards, VERBS[direction]);
      return boards;
    });
    const groups = tx.some((board) => rx.includes(board)) ? [[...new Set([...tx, ...rx])]] : [tx, rx];
    return groups.filter((group) => group.length > 0);
  }

  private setClocks(board: Board, inArray: boolean, rateHz: number): void {
    const { device, profile, settings } = board;
    const mimo = this.sharesOf(board).some((share) => share.channels.length + share.spare.length > 1);
    if (mimo && rateHz > (profile.maxMimoRate ?? Infinity)) {
      throw new InputError(
        `${device.label} runs several channels at ${formatHz(profile.maxMimoRate ?? 0)} at most, not ${formatHz(rateHz)}`,
      );
    }
    selectSources(board, inArray);
    if (awaitLock(board, inArray, this.warn)) this.locked.add(board);

    // Left to itself, a board with an adjustable clock may change it later, and so lose the array's time.
    const most = inArray ? profile.array?.maxMasterClock : undefined;
    const fitting = most === undefined ? undefined : rateHz * 2 ** Math.max(0, Math.floor(Math.log2(most / rateHz)));
    const wanted = settings.masterClockHz ?? fitting;
    if (wanted === undefined) return;
    const actual = device.setMasterClock(wanted);
    // If the clock was only chosen to fit, the rate that is read back decides.
    if (settings.masterClockHz !== undefined && !(Math.abs(actual / wanted - 1) < MASTER_CLOCK_TOLERANCE)) {
      throw new InputError(`${device.label} has a master clock of ${formatHz(actual)} instead of ${formatHz(wanted)}`);
    }
  }

  private alignTimes(groups: readonly Board[][]): void {
    for (const group of groups) {
      const devices = group.map((board) => board.device);
      alignTime(devices);
      this.watches.push(new AlignmentWatch(devices, this.sampleRateHz));
      for (const board of group) this.aligned.add(board);
    }
    // A lone board does not need the outside PPS that it is set to, but whoever set it will want to know if it is there.
    for (const board of this.boards) {
      const { device } = board;
      if (this.aligned.has(board) || this.sharesOf(board).length === 0) continue;
      if (isOwnSource(device.source('Time')) || !device.hasTime('PPS')) continue;
      try {
        alignTime([device]);
        this.aligned.add(board);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        this.warn(error.message);
      }
    }
  }

  private setupStream(
    { board, channels, spare }: Share,
    direction: Direction,
    request: ArrayRequest,
    inArray: boolean,
  ): BoardStream {
    const { device, profile } = board;
    const formats = device.channel(direction, channels[0]).streamFormats();
    if (!formats.includes(request.streamFormat)) {
      throw new InputError(
        `${device.label} streams ${formats.join(', ')} but not ${request.streamFormat}; see ${setting('streamFormat')}`,
      );
    }
    const timed = inArray || (profile.timed ?? clockRuns(device));
    const opposite = this.plan[direction === 'tx' ? 'rx' : 'tx'].find((share) => share.board === board);
    const handle = setupStream(device, direction, [...channels, ...spare], request.streamFormat, {
      ...(opposite && opposite.channels.length !== channels.length && profile.mixedStreamArgs),
      ...request[direction].streamArgs,
    });
    const slipsWhenIdle = profile.slipsWhenIdle === true && handle.channels > 1;
    return { handle, antennas: channels.length, timed, slipsWhenIdle };
  }
}
