import type { Finding } from '../../../diagnosis/finding.js';
import type { LinkState } from '../../protocol.js';
import { byId, element, setText } from '../dom.js';

export type PageState = LinkState | 'connecting' | 'disconnected' | 'ended' | 'paused';

const WORDS: Record<PageState, [name: string, explanation: string]> = {
  connecting: ['Connecting', 'Looking for phimodem.'],
  disconnected: ['Disconnected', 'phimodem does not answer. This page reconnects by itself when it is back.'],
  ended: ['Finished', 'The run is over, and this is its last picture. This page picks up the next run on this port.'],
  paused: ['Paused', 'The display is frozen. The link goes on.'],
  waiting: ['Waiting', 'No samples are arriving.'],
  'no-signal': ['No signal', 'Samples are arriving, but they hold no frames. The doctor is looking for the cause.'],
  failing: ['Not decoding', 'Frames are found, but none decodes. The doctor is looking for the cause.'],
  busy: ['Busy', 'The receiver is taking seconds for one frame. A simpler decoder or a smaller QAM is quicker.'],
  receiving: ['Receiving', 'Frames are decoding.'],
};
const MOST_HINTS = 3;

let shown = '';

/** A line must not break inside a flag. */
function withFlags(text: string): (Node | string)[] {
  return text.split(/(--[a-z-]+)/).map((part, index) => (index % 2 === 1 ? element('code', {}, part) : part));
}

/** The state of the link in a word, and the doctor's hints about it. */
export function showVerdict(state: PageState, hints: readonly Finding[]): void {
  const key = JSON.stringify([state, hints]);
  if (key === shown) return;
  shown = key;
  const [name, explanation] = WORDS[state];
  document.body.dataset.state = state;
  document.title = `${name} · phimodem monitor`;
  setText(byId('state'), name);
  const lines = hints
    .slice(0, MOST_HINTS)
    .map(({ message, remedy }) =>
      element('p', { className: 'hint' }, element('b', {}, message), ' ', ...withFlags(remedy)),
    );
  byId('explanation').replaceChildren(...(lines.length > 0 ? lines : [explanation]));
}
