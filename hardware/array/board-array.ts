import { InputError } from '../../src/common/errors.js';
import { setting } from '../../src/common/settings.js';
import { formatHz } from '../../src/common/units.js';
import { DIRECTIONS, isOwnSource, VERBS, type AntennaRequest, type ChainSettings } from '../radio-settings.js';
import type { Direction } from '../radio.js';
import type { SoapyChannel } from '../soapy/channel.js';
import type { StreamFormat } from '../soapy/constants.js';
import type { SoapyDevice } from '../soapy/device.js';
import type { SoapyLibrary } from '../soapy/library.js';
import { setupStream } from '../soapy/stream.js';
import { attempt, type BoardStream } from '../streaming/pump.js';
import { identify, openDevice, type Board, type BoardRequest } from './board.js';
import { configureChain, correctFrequency, setGain, setRate, tune, type Warn } from './configure.js';
import { planAntennas, type Plan, type Share } from './plan.js';
import { reportBoard, reportChannel, type BoardReport, type ChannelReport } from './report.js';
import { alignTime, awaitLock, clockRuns, requireAlignable, selectSources } from './synchronise.js';

export interface ArrayRequest extends AntennaRequest {
  readonly boards: readonly BoardRequest[];
  readonly sampleRateHz: number;
  readonly tx: ChainSettings;
  readonly rx: ChainSettings;
  readonly streamFormat: StreamFormat;
}

/** Rates that differ by less are one rate, rounded in different ways. */
const RATE_TOLERANCE = 1e-7;

function requireLengths(settings: ChainSettings, direction: Direction, antennas: number): void {
  const lists = {
    gains: settings.gainDb,
    antennas: settings.antenna,
    'DC offsets': settings.dcOffset,
    'IQ balances': settings.iqBalance,
  };
  for (const [what, list] of Object.entries(lists)) {
    if (antennas === 0 || list === undefined || list.length === 1 || list.length >= antennas) continue;
    throw new InputError(
      `${list.length} ${VERBS[direction]} ${what} were given for ${antennas} antennas; give one, or one for each`,
    );
  }
}

/** The boards of one radio, set up in the order that drivers need. It lives in the control thread. */
export class BoardArray {
  sampleRateHz = NaN;
  readonly streams: Record<Direction, BoardStream[]> = { tx: [], rx: [] };
  private readonly devices: SoapyDevice[] = [];
  private readonly aligned = new Set<Board>();
  private readonly locked = new Set<Board>();
  private boards: readonly Board[] = [];
  private plan: Plan = { tx: [], rx: [] };

  constructor(
    private readonly library: SoapyLibrary,
    private readonly warn: Warn,
  ) {}

  /** Call `close` afterwards even if this throws. */
  open(request: ArrayRequest, drivers: readonly string[]): void {
    this.synchronise(request, drivers, () => {
      for (const direction of DIRECTIONS) this.configure(direction, request[direction]);
    });
    // Some drivers need both streams set up before either starts.
    for (const direction of DIRECTIONS) {
      for (const share of this.plan[direction])
        this.streams[direction].push(this.setupStream(share, direction, request));
    }
  }

  /** Opens the boards and sets nothing. */
  openBoards(request: ArrayRequest, drivers: readonly string[]): readonly Board[] {
    return (this.boards = request.boards.map((board, index) =>
      identify(this.add(openDevice(this.library, board, index, drivers)), board),
    ));
  }

  /** Opens the boards and sets their clocks, rate and time. By itself it tunes nothing and sets up no stream. */
  synchronise(request: ArrayRequest, drivers: readonly string[], beforeTime = (): void => {}): void {
    this.openBoards(request, drivers);
    this.plan = planAntennas(this.boards, request);
    const groups = this.arrayGroups();
    for (const board of this.boards) {
      const inArray = groups.some((group) => group.includes(board));
      if (this.sharesOf(board).length > 0) this.setClocks(board, inArray, request.sampleRateHz);
      else this.warn(`${board.device.label} is not used, since the other boards have all the antennas needed`);
    }
    this.setRates(request.sampleRateHz);
    beforeTime();
    this.alignTimes(groups);
  }

  tune(direction: Direction, frequencyHz: number): void {
    for (const { board, channels, spare } of this.plan[direction]) {
      for (const index of [...channels, ...spare]) tune(board.device.channel(direction, index), frequencyHz);
    }
  }

  setGain(direction: Direction, antenna: number, gainDb: number): void {
    setGain(this.antennas(direction)[antenna].channel, gainDb, this.warn);
  }

  channelReports(): Record<Direction, ChannelReport[]> {
    const of = (direction: Direction) =>
      this.antennas(direction).map(({ board, channel }) => reportChannel(board, channel));
    return { tx: of('tx'), rx: of('rx') };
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

  private add(device: SoapyDevice): SoapyDevice {
    const twin = this.devices.find((other) => other.handle.pointer === device.handle.pointer);
    this.devices.push(device);
    if (twin)
      throw new InputError(`${twin.label} and ${device.label} are the same device; tell boards apart with serial=`);
    return device;
  }

  private sharesOf(board: Board): Share[] {
    return [...this.plan.tx, ...this.plan.rx].filter((share) => share.board === board);
  }

  private antennas(direction: Direction): { board: Board; channel: SoapyChannel }[] {
    return this.plan[direction].flatMap(({ board, channels }) =>
      channels.map((index) => ({ board, channel: board.device.channel(direction, index) })),
    );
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
    const mimo = this.sharesOf(board).some((share) => share.channels.length > 1);
    if (mimo && rateHz > (profile.maxMimoRate ?? Infinity)) {
      throw new InputError(
        `${device.label} runs several channels at ${formatHz(profile.maxMimoRate ?? 0)} at most, not ${formatHz(rateHz)}`,
      );
    }
    selectSources(board, inArray);
    if (awaitLock(device)) this.locked.add(board);
    else if (!isOwnSource(device.source('Clock')))
      this.warn(`${device.label} cannot tell whether it is locked to its reference`);

    // Left to itself, a board with an adjustable clock may change it later, and so lose the array's time.
    const most = inArray ? profile.array?.maxMasterClock : undefined;
    const fitting = most === undefined ? undefined : rateHz * 2 ** Math.max(0, Math.floor(Math.log2(most / rateHz)));
    const wanted = settings.masterClockHz ?? fitting;
    if (wanted === undefined) return;
    const actual = device.setMasterClock(wanted);
    if (!(Math.abs(actual / wanted - 1) < 1e-6)) {
      throw new InputError(
        `${device.label} has a master clock of ${formatHz(actual)} instead of ${formatHz(wanted)}; ` +
          'some boards take it only as master_clock_rate in their device arguments',
      );
    }
  }

  private setRates(rateHz: number): void {
    const channels = DIRECTIONS.flatMap((direction) =>
      this.plan[direction].flatMap(({ board, channels, spare }) =>
        [...channels, ...spare].map((index) => board.device.channel(direction, index)),
      ),
    );
    [this.sampleRateHz] = channels.map((channel) => setRate(channel, rateHz));
    const differs = (other: number) => Math.abs(other / this.sampleRateHz - 1) > RATE_TOLERANCE;
    const [first, actual] = [channels[0].device.label, formatHz(this.sampleRateHz, 9)];
    const odd = channels.find((channel) => differs(channel.get('SampleRate')));
    if (odd) {
      const other = formatHz(odd.get('SampleRate'), 9);
      throw new InputError(
        `${first} samples at ${actual} but ${odd.label} at ${other}; choose a ${setting('sampleRateHz')} that both can make`,
      );
    }
    if (differs(rateHz))
      this.warn(`${first} samples at ${actual} instead of ${formatHz(rateHz, 9)}; the other end must do so too`);
  }

  private configure(direction: Direction, settings: ChainSettings): void {
    const antennas = this.antennas(direction);
    requireLengths(settings, direction, antennas.length);
    for (const { board, channel } of antennas) {
      if (board.settings.ppm !== undefined) correctFrequency(channel, board.settings.ppm, this.warn);
    }
    this.tune(direction, settings.frequencyHz ?? NaN);
    antennas.forEach(({ board, channel }, antenna) => {
      configureChain(channel, settings, antenna, board.profile[`${direction}Antennas`], this.warn);
    });
    for (const { board, spare } of this.plan[direction]) {
      for (const channel of spare.map((index) => board.device.channel(direction, index))) {
        setGain(channel, channel.ranges('Gain')[0].minimum, this.warn);
      }
    }
  }

  /** A lone board on an outside PPS is set too, since it may be several boxes behind one device. */
  private alignTimes(groups: readonly Board[][]): void {
    const lone = this.boards.filter(
      (board) =>
        this.sharesOf(board).length > 0 &&
        !groups.flat().includes(board) &&
        !isOwnSource(board.device.source('Time')) &&
        board.device.hasTime('PPS'),
    );
    for (const group of [...groups, ...lone.map((board) => [board])]) {
      alignTime(group.map((board) => board.device));
      for (const board of group) this.aligned.add(board);
    }
  }

  private setupStream({ board, channels, spare }: Share, direction: Direction, request: ArrayRequest): BoardStream {
    const { device, profile } = board;
    const formats = device.channel(direction, channels[0]).streamFormats();
    if (!formats.includes(request.streamFormat)) {
      throw new InputError(
        `${device.label} streams ${formats.join(', ')} but not ${request.streamFormat}; see ${setting('streamFormat')}`,
      );
    }
    const timed = this.aligned.has(board) || (profile.timed ?? clockRuns(device));
    const handle = setupStream(
      device,
      direction,
      [...channels, ...spare],
      request.streamFormat,
      request[direction].streamArgs,
    );
    return { handle, antennas: channels.length, timed };
  }
}
