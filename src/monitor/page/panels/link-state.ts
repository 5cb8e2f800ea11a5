import { TROUBLING_LOSS, type LinkState, type Status } from '../../protocol.js';
import { byId, element, setText } from '../dom.js';
import { fixed } from '../format.js';
import { stepText } from '../frame-story.js';

export type PageState = LinkState | 'losing' | 'held' | 'played' | 'connecting' | 'disconnected' | 'ended' | 'paused';

const WORDS: Record<PageState, [name: string, explanation: string]> = {
  connecting: ['Connecting', 'Looking for phimodem.'],
  disconnected: ['Disconnected', 'phimodem does not answer. This page reconnects by itself when it is back.'],
  ended: ['Finished', 'The run is over, and this is its last picture. This page picks up the next run on this port.'],
  paused: ['Paused', 'The display is frozen. The link goes on.'],
  held: ['Paused', 'Step through the frames, click one in the strip, or move the slider.'],
  played: ['Finished', 'This is the end of the recording. Play it again, or step through it.'],
  losing: ['Losing frames', 'Some frames decode, but too many do not.'],
  waiting: ['Waiting', 'No samples are arriving.'],
  'no-signal': ['No signal', 'Samples are arriving, but they hold no frames. The doctor is looking for the cause.'],
  failing: ['Not decoding', 'Frames are found, but none decodes. The doctor is looking for the cause.'],
  busy: ['Busy', 'The receiver is taking seconds for one frame. A simpler decoder or a smaller QAM is quicker.'],
  receiving: ['Receiving', 'Frames are decoding.'],
};
const MOST_HINTS = 2;

let shown = '';

/** A line must not break inside a flag. */
function withFlags(text: string): (Node | string)[] {
  return text.split(/(--[a-z-]+)/).map((part, index) => (index % 2 === 1 ? element('code', {}, part) : part));
}

/** Where the usual explanation would not be true of this kind of run. */
function particularly(state: PageState, { controls, twoWay, step }: Status): string | undefined {
  if (state === 'waiting' && (controls ?? twoWay?.simulated)) return 'The simulation is starting.';
  const losing = state === 'losing' || state === 'failing';
  return losing && step && step.index > 0
    ? 'A measurement lowers the power on purpose, to find where frames fail.'
    : undefined;
}

export function stateOf({ state, recentLoss, replay }: Status): PageState {
  if (replay && !replay.playing) return replay.ended ? 'played' : 'held';
  return state === 'receiving' && recentLoss > TROUBLING_LOSS ? 'losing' : state;
}

/** The state of the link in a word, and the doctor's hints about it. */
export function showLinkState(state: PageState, status?: Status): void {
  const hints = status?.hints.slice(0, MOST_HINTS) ?? [];
  const loss = ['receiving', 'losing'].includes(state) ? (status?.recentLoss ?? 0) : 0;
  const name = WORDS[state][0];
  const explanation = (status && particularly(state, status)) ?? WORDS[state][1];
  document.body.dataset.state = state;
  // Apart from the words, which a screen reader announces each time that they change.
  setText(byId('loss'), loss > 0 ? ` · ${fixed(100 * loss, 1)}% lost` : '');
  const { mode, step } = status ?? {};
  byId('subject').hidden = !step;
  if (mode && step) setText(byId('subject'), `Showing ${mode.code}, ${mode.qam}-QAM: ${stepText(step)}`);
  const key = JSON.stringify([state, explanation, hints]);
  if (key === shown) return;
  shown = key;
  document.title = `${name} · phimodem`;
  setText(byId('state'), name);
  const lines = hints.map(({ message, remedy }) =>
    element('p', { className: 'hint' }, element('b', {}, message), ' ', ...withFlags(remedy)),
  );
  byId('explanation').replaceChildren(...(lines.length > 0 ? lines : [explanation]));
}
