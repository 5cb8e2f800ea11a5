import {
  PROTOCOL_VERSION,
  type Hello,
  type SourceInfo,
  type Status,
  type TextMessage,
  type Update,
} from '../protocol.js';
import { responseFile, tapsFile } from './channel-estimate.js';
import { Outbox, type Connection, type ConnectionEvents } from './connection.js';
import { byId, download, element, setText } from './dom.js';
import { withPrefix } from './format.js';
import { FrameChooser } from './frame-chooser.js';
import { ControlsPanel } from './panels/controls.js';
import { HistoryPanel } from './panels/history.js';
import { ReceiverPanel } from './panels/receiver.js';
import { ReplayPanel } from './panels/replay.js';
import { SchemePanel } from './panels/scheme.js';
import { showLinkState, stateOf } from './panels/link-state.js';
import { takePicture } from './picture.js';
import { Plots } from './plots.js';
import { startTheme } from './theme.js';

/** Gives the empty instrument its axes until the server has said what it watches. */
const NO_SOURCE: SourceInfo = { label: '', rxAntennas: 4, sampleRateHz: 20e6, fftSize: 64, prefix: 16 };
const RATE_PERIOD_MS = 2000;

function describe({ label, sampleRateHz, frequencyHz, fftSize, prefix }: SourceInfo): string {
  const facts = [
    withPrefix(sampleRateHz, 'sample/s', 6),
    ...(frequencyHz === undefined ? [] : [withPrefix(frequencyHz, 'Hz', 6)]),
    `OFDM ${fftSize} + ${prefix}`,
  ];
  return [label, ...facts.filter((fact) => !label.includes(fact))].join(' · ');
}

/** The whole instrument. It knows the link only through the protocol, whether a server or a worker speaks it. */
export class Page {
  private readonly history = new HistoryPanel();
  private readonly receiver = new ReceiverPanel();
  private readonly scheme = new SchemePanel();
  private readonly controls = new ControlsPanel((changes) => this.outbox.post('set', changes));
  private readonly replay = new ReplayPanel((command) => this.outbox.post('replay', command));
  private readonly outbox: Outbox;
  private readonly chooser: FrameChooser;
  private readonly channelButtons = ['save-taps', 'save-response'].map(byId<HTMLButtonElement>);
  private plots = new Plots(NO_SOURCE);
  private status: Status | undefined;
  /** The status on display, which is an older one while the page is paused. */
  private shown: Status | undefined;
  /** Why there is no server to speak of. */
  private absence: 'connecting' | 'disconnected' | 'ended' | undefined = 'connecting';
  private paused = false;
  private drawing = 0;
  private counted = { at: performance.now(), drawn: 0 };

  constructor(connect: (events: ConnectionEvents) => Connection) {
    const connection = connect({
      onText: (message) => this.take(message),
      onUpdate: (update) => this.takeUpdate(update),
      onClose: () => this.lose(this.absence === 'ended' ? 'ended' : 'disconnected'),
    });
    this.outbox = new Outbox(connection);
    this.chooser = new FrameChooser(this.outbox, () => this.showChoice());
  }

  start(): void {
    startTheme(byId('theme'));
    for (const panel of document.querySelectorAll('.of-frame')) {
      panel.append(element('p', { className: 'absent' }));
    }
    byId('pause').onclick = () => this.pause(!this.paused);
    byId('save-picture').onclick = () => void takePicture().then((png) => png && download('monitor', 'png', png));
    byId('save-taps').onclick = () => this.saveChannel('npy', tapsFile);
    byId('save-response').onclick = () => this.saveChannel('csv', responseFile);
    setInterval(() => this.showRate(), RATE_PERIOD_MS);
    this.history.draw();
    this.showState();
  }

  private take(message: TextMessage): void {
    if (message.type === 'hello') this.greet(message);
    else if (message.type === 'status') this.report(message);
    else if (message.type === 'refused') this.showRefusal(message.reason);
    else if (message.type === 'end') this.lose('ended');
  }

  private showRefusal(reason: string): void {
    const ofFrames = this.outbox.lastType === 'inspect' || this.outbox.lastType === 'replay';
    (ofFrames ? this.chooser : this.controls).showRefusal(reason);
  }

  private takeUpdate(update: Update): void {
    if (update.inspection) return this.chooser.take(update, this.plots.source);
    if (this.paused) return;
    if (this.replay.held) this.plots.wipe();
    // The spectrum goes on while a chosen frame has the other panels.
    this.plots.show(this.chooser.chosen ? { ...update, frame: null } : update);
  }

  private showChoice(): void {
    const { chosen } = this.chooser;
    this.plots.wipe();
    if (chosen) this.plots.show(chosen);
    if (this.shown) this.draw(this.shown);
    this.showState();
  }

  private greet({ protocol, version, source, choices, history }: Hello): void {
    // Another release now serves this port, and has its own page.
    if (protocol !== PROTOCOL_VERSION) return location.reload();
    setText(byId('source'), describe(source));
    setText(byId('version'), `Version ${version}`);
    this.plots.destroy();
    this.plots = new Plots(source);
    this.counted = { at: performance.now(), drawn: 0 };
    this.history.reset(history);
    this.controls.reset(choices, source.rxAntennas);
    this.replay.reset(source.sampleRateHz);
    this.absence = this.status = this.shown = undefined;
    this.chooser.close();
    byId('frames').inert = false;
    this.pause(false);
  }

  private report(status: Status): void {
    if (status.step?.index !== this.status?.step?.index) this.plots.wipe();
    this.status = status;
    this.chooser.follow(status, this.paused);
    this.history.add(status.measurement);
    if (status.controls) this.controls.draw(status.controls);
    this.replay.draw(status.replay);
    // A replay has a pause of its own, which also holds the stream.
    byId('pause').hidden = status.replay !== null && !this.paused;
    if (this.paused) return;
    this.showState();
    // On a slow machine, drawing each one as it comes would leave no time for the user's clicks.
    cancelAnimationFrame(this.drawing);
    this.drawing = requestAnimationFrame(() => this.draw(status));
  }

  private draw(status: Status): void {
    const { note, scheme } = this.chooser.chosen?.inspection ?? { scheme: status.scheme };
    const held = note?.id === status.replay?.frameId ? note : undefined;
    this.shown = status;
    this.scheme.draw(scheme);
    this.history.draw({ status, rxAntennas: this.plots.source.rxAntennas, held });
    this.receiver.draw({ ...status, mode: note ?? status.mode });
    this.plots.spectra.showLevels(status.levels);
  }

  private lose(absence: 'disconnected' | 'ended'): void {
    this.absence = absence;
    this.controls.disable();
    byId('frames').inert = true;
    this.replay.draw(null);
    this.showState();
  }

  private pause(paused: boolean): void {
    this.paused = paused;
    byId('pause').ariaPressed = String(paused);
    setText(byId('pause'), paused ? 'Resume' : 'Pause');
    this.showState();
  }

  private showState(): void {
    const { absence, paused, status, plots } = this;
    const state = absence ?? (paused ? 'paused' : status ? stateOf(status) : 'waiting');
    showLinkState(state, ['connecting', 'disconnected', 'paused'].includes(state) ? undefined : status);
    const withoutFrames = state === 'waiting' || state === 'no-signal' || !status?.mode;
    const { chosen } = this.chooser;
    const unkept = chosen !== undefined && !chosen.frame;
    if (chosen ?? !paused)
      document.body.dataset.frames = unkept ? 'unkept' : withoutFrames && !chosen ? 'none' : 'some';
    for (const note of document.querySelectorAll<HTMLElement>('.absent'))
      setText(note, unkept ? 'Not kept for this frame' : 'No frames');
    for (const button of this.channelButtons) button.disabled = unkept || (!plots.estimate && !status?.mode);
  }

  private showRate(): void {
    const [before, now] = [this.counted, { at: performance.now(), drawn: this.plots.drawn }];
    const rate = (1000 * (now.drawn - before.drawn)) / (now.at - before.at);
    this.counted = now;
    setText(byId('update-rate'), `${rate.toFixed(0)} updates/s`);
  }

  private saveChannel(extension: string, encode: typeof tapsFile): void {
    const { estimate, source } = this.plots;
    if (estimate) download('channel', extension, encode(estimate, source));
  }
}
