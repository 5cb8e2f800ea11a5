import { diagnose } from '../../../doctor/diagnose.js';
import type { Finding } from '../../../doctor/finding.js';
import { Broadcast } from '../../broadcast.js';
import type { Case } from '../../live-doctor.js';
import type { Controls } from '../../protocol.js';
import { Watcher } from '../../watcher.js';
import { PLAYGROUND_SOURCE, SimulatedLink } from './simulated-link.js';

/** A worker's first message. The port joins the two, since one diagnosis can take seconds. */
export interface WorkerStart {
  readonly role: 'link' | 'doctor';
  readonly port: MessagePort;
  /** For a link that replaces another: its controls, and the messages that it never read. */
  readonly controls?: Controls;
  readonly said?: readonly string[];
}

/** A message of the protocol, or null to say that one of the page's has been read. */
export type FromLink = string | ArrayBuffer | null;

/** Put in by the build. */
declare const PACKAGE_VERSION: string;

function runLink({ port: doctor, controls, said = [] }: WorkerStart): Promise<void> {
  const link = new SimulatedLink();
  const { steering } = link;
  if (controls) steering.change(controls);
  const broadcast = new Broadcast(
    { version: PACKAGE_VERSION, source: PLAYGROUND_SOURCE, choices: steering.choices },
    { onViewers: (count) => (watcher.viewers = count), onRequest: (viewer, request) => watcher.hear(viewer, request) },
  );
  const watcher: Watcher = new Watcher({
    source: PLAYGROUND_SOURCE,
    steering,
    run: { kind: 'simulation' },
    post: (report) => broadcast.take(report),
    examine: (given) =>
      new Promise((resolve) => {
        doctor.onmessage = ({ data }: MessageEvent<Finding[]>) => resolve(data);
        doctor.postMessage(given);
      }),
  });
  const offer = (message: string | Uint8Array): void =>
    postMessage(typeof message === 'string' ? message : message.buffer);
  const seat = broadcast.join({
    offer,
    tell: (message) => offer(message instanceof Uint8Array ? message : JSON.stringify(message)),
  });
  const hear = (text: string): void => {
    seat.say(text);
    postMessage(null);
  };
  said.forEach(hear);
  onmessage = ({ data }: MessageEvent<string>) => hear(data);
  return link.run(watcher);
}

onmessage = ({ data: start }: MessageEvent<WorkerStart>) => {
  const { role, port } = start;
  if (role === 'link') runLink(start).catch(reportError);
  else port.onmessage = ({ data }: MessageEvent<Case>) => port.postMessage(diagnose(data.evidence, data.run));
};
